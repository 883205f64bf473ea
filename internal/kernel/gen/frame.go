package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fields lists the eight-byte words of kernel.call in order. A test of
// package kernel holds the two together by comparing results with the twins.
var fields = slices.Concat(
	[]string{"G", "V", "U", "P1", "P2", "P3", "Y1", "Y2", "Y3", "Step", "Weight", "A", "B", "C"},
	[]string{"ahead", "stride", "slice", "top", "rows", "left", "right"},
	slices.Repeat([]string{"sums"}, 3*8),
	[]string{"reciprocal1", "reciprocal2", "reciprocal3", "huber", "halfHuber", "inverseHuber"},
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
	stacked []operand.Mem // pointers that walk in memory
	perRow  []func()
	after   []func()

	parameters map[string]op
}

func (f *frame) field(name string) operand.Mem {
	return operand.Mem{Base: f.call, Disp: 8 * slices.Index(fields, name)}
}

// indirect is a vector whose row's address lies in memory, since a volume's
// planes take nearly all the general registers.
type indirect struct {
	row    operand.Mem
	column reg.Register
}

func (indirect) Asm() string { panic("an indirect operand must be resolved") }

func (i indirect) resolve() operand.Mem {
	r := asm.GP64()
	asm.MOVQ(i.row, r)
	return operand.Mem{Base: r, Index: i.column, Scale: 1}
}

// profile returns the current vector of a row that serves every row.
func (f *frame) profile(name string) indirect { return indirect{f.field(name), f.column} }

// plane returns the current vector of a plane.
func (f *frame) plane(name string) operand.Mem {
	m := f.profile(name).resolve()
	r := m.Base.(reg.GPVirtual)
	asm.ADDQ(f.field("top"), r)
	f.walking = append(f.walking, r)
	return m
}

// components returns the planes of a field: down, right and, in a volume, behind.
func (f *frame) components(name string) (planes []operand.Mem) {
	for i := range f.axes() {
		planes = append(planes, f.plane(fmt.Sprint(name, i+1)))
	}
	return planes
}

// moved returns a plane's vector a "stride" or a "slice" away, by ADDQ or SUBQ.
func (f *frame) moved(name string, move func(op, op), step string) operand.Mem {
	m := f.plane(name)
	move(f.field(step), m.Base)
	return m
}

// gradient returns a function that emits the differences of V along each axis
// from the given values, over their spacing.
func (f *frame) gradient(v operand.Mem) func(here vec) []vec {
	next, reciprocal := []operand.Mem{f.moved("V", asm.ADDQ, "stride"), v.Offset(f.size())}, f.reciprocals()
	if f.has(deep) {
		next = append(next, f.moved("V", asm.ADDQ, "slice"))
	}
	return func(here vec) (slopes []vec) {
		for i, m := range next {
			if slopes = append(slopes, f.sub(f.load(m), here)); reciprocal != nil {
				slopes[i] = f.mul(slopes[i], reciprocal[i])
			}
		}
		return slopes
	}
}

// divergence returns a function that emits the divergence of a field, given
// its current vectors. The second component's left neighbour is carried in a
// register, since a load across a recent store would stall.
func (f *frame) divergence(name string, planes []operand.Mem) func(field []vec) vec {
	before := []op{f.moved(name+"1", asm.SUBQ, "stride"), nil}
	if f.has(deep) {
		before = append(before, f.moved(name+"3", asm.SUBQ, "slice"))
	}
	previous, reciprocal := f.register(), f.reciprocals()
	f.perRow = append(f.perRow, func() { asm.VMOVUPS(planes[1].Offset(-f.bytes()), previous) })
	return func(field []vec) (sum vec) {
		for i, x := range field {
			if i == 1 {
				before[i] = f.shiftIn(previous, x)
			}
			switch d := f.sub(x, before[i]); {
			case reciprocal != nil && i == 0:
				sum = f.mul(d, reciprocal[i])
			case reciprocal != nil:
				sum = f.addProduct(sum, d, reciprocal[i])
			case i == 0:
				sum = d
			default:
				sum = f.add(sum, d)
			}
		}
		return sum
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
	ahead, r := indirect{asm.AllocLocal(8), f.column}, asm.GP64()
	asm.MOVQ(f.field("ahead"), r)
	asm.ADDQ(f.field("top"), r)
	asm.MOVQ(r, ahead.row)
	f.stacked = append(f.stacked, ahead.row)
	return func() { asm.PREFETCHT1(ahead.resolve()) }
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
	asm.JMP(operand.LabelRef(name + "Test"))
	asm.Label(name)
	body()
	asm.ADDQ(operand.U32(f.batch*f.bytes()), f.column)
	asm.Label(name + "Test")
	end := asm.GP64()
	asm.LEAQ(operand.Mem{Base: f.column, Disp: f.batch * f.bytes()}, end)
	asm.CMPQ(end, f.field("right"))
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
	stride := asm.GP64()
	asm.MOVQ(f.field("stride"), stride)
	for _, r := range f.walking {
		asm.ADDQ(stride, r)
	}
	for _, m := range f.stacked {
		asm.ADDQ(stride, m)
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
