package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fields lists the eight-byte words of kernel.call in order. A test of
// package kernel holds the two together by comparing results with the twins.
var fields = slices.Concat(
	[]string{"G", "V", "U", "P1", "P2", "Y1", "Y2", "Step", "Weight", "A", "B", "C"},
	[]string{"ahead", "stride", "top", "rows", "left", "right"},
	slices.Repeat([]string{"sums"}, 3*8),
	[]string{"reciprocal1", "reciprocal2", "huber", "halfHuber", "inverseHuber"},
)

// flushDenormals is the default MXCSR with flush-to-zero and
// denormals-are-zero set. Fields decay towards zero in black regions, and
// denormal arithmetic there is a hundred times slower on some processors.
const flushDenormals = 0x9fc0

// frame is one kernel under construction: the loop over a rectangle, and the
// pointers that walk with it.
type frame struct {
	target
	call    reg.Register
	column  reg.GPVirtual
	walking []reg.GPVirtual
	perRow  []func()
	after   []func()

	parameters map[string]op
}

func (f *frame) field(name string) operand.Mem {
	return operand.Mem{Base: f.call, Disp: 8 * slices.Index(fields, name)}
}

// profile returns the current vector of a row that serves every row.
func (f *frame) profile(name string) operand.Mem {
	r := asm.GP64()
	asm.MOVQ(f.field(name), r)
	return operand.Mem{Base: r, Index: f.column, Scale: 1}
}

// plane returns the current vector of a plane.
func (f *frame) plane(name string) operand.Mem {
	m := f.profile(name)
	r := m.Base.(reg.GPVirtual)
	asm.ADDQ(f.field("top"), r)
	f.walking = append(f.walking, r)
	return m
}

func (f *frame) above(name string) operand.Mem {
	m := f.plane(name)
	asm.SUBQ(f.field("stride"), m.Base)
	return m
}

func (f *frame) below(name string) operand.Mem {
	m := f.plane(name)
	asm.ADDQ(f.field("stride"), m.Base)
	return m
}

// gradient returns a function that emits the differences of V downwards and
// rightwards from the given values, over their spacing.
func (f *frame) gradient(v operand.Mem) func(here vec) (down, right vec) {
	below, reciprocal := f.below("V"), f.reciprocals()
	return func(here vec) (vec, vec) {
		down, right := f.sub(f.load(below), here), f.sub(f.load(v.Offset(f.size())), here)
		if reciprocal != nil {
			return f.mul(down, reciprocal[0]), f.mul(right, reciprocal[1])
		}
		return down, right
	}
}

// divergence returns a function that emits the divergence of a field, given
// its current vectors. The second component's left neighbour is carried in a
// register, since a load across a recent store would stall.
func (f *frame) divergence(first string, second operand.Mem) func(a, b vec) vec {
	above, previous, reciprocal := f.above(first), f.register(), f.reciprocals()
	f.perRow = append(f.perRow, func() { asm.VMOVUPS(second.Offset(-f.bytes()), previous) })
	return func(a, b vec) vec {
		across := f.sub(b, f.shiftIn(previous, b))
		if reciprocal != nil {
			return f.addProduct(f.mul(f.sub(a, above), reciprocal[0]), across, reciprocal[1])
		}
		return f.add(f.sub(a, above), across)
	}
}

// prefetcher returns a function that asks for one line of memory for each batch.
//
// Each row also asks for what lies to its left. The sweeps that follow start
// there, in a strip that has long left the cache.
func (f *frame) prefetcher() func() {
	for _, r := range f.walking {
		f.perRow = append(f.perRow, func() { asm.PREFETCHT1(operand.Mem{Base: r, Index: f.column, Scale: 1, Disp: -128}) })
	}
	ahead := f.plane("ahead")
	return func() { asm.PREFETCHT1(ahead) }
}

// sum returns the register of a running float64 sum.
func (f *frame) sum(i int) vec {
	m := f.field("sums").Offset(64 * i)
	r := f.register()
	asm.VMOVUPD(m, r)
	f.after = append(f.after, func() { asm.VMOVUPD(r, m) })
	return vec{r}
}

// loop emits the body for as long as a whole batch is left in the row.
func (f *frame) loop(name string, body func()) {
	last := asm.GP64()
	asm.MOVQ(f.field("right"), last)
	asm.SUBQ(operand.U32(f.batch*f.bytes()), last)
	asm.JMP(operand.LabelRef(name + "Test"))
	asm.Label(name)
	body()
	asm.ADDQ(operand.U32(f.batch*f.bytes()), f.column)
	asm.Label(name + "Test")
	asm.CMPQ(f.column, last)
	asm.JLE(operand.LabelRef(name))
}

// emit writes one function. The kernel sets up its operands and returns the
// body of the loop.
func emit(name string, t target, kernel func(*frame) func()) {
	function(name+t.suffix(), t.level(), "func(c *byte)")
	control := asm.AllocLocal(8)
	asm.VSTMXCSR(control)
	asm.MOVL(operand.U32(flushDenormals), control.Offset(4))
	asm.VLDMXCSR(control.Offset(4))

	f := &frame{target: t, call: asm.Load(asm.Param("c"), asm.GP64()), column: asm.GP64(), parameters: map[string]op{}}
	f.batch = 1 // what is computed before the loop serves the whole batch
	body := kernel(f)
	f.batch = t.batch

	asm.Label("row")
	asm.MOVQ(f.field("left"), f.column)
	for _, start := range f.perRow {
		start()
	}
	if t.batch > 1 {
		f.loop("batch", body)
		f.batch = 1
	}
	f.loop("vector", body)
	for _, r := range f.walking {
		asm.ADDQ(f.field("stride"), r)
	}
	asm.DECQ(f.field("rows"))
	asm.JNZ(operand.LabelRef("row"))

	for _, finish := range f.after {
		finish()
	}
	asm.VLDMXCSR(control)
	asm.VZEROUPPER()
	asm.RET()
}
