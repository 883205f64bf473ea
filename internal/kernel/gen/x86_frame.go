package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flushDenormals is the default MXCSR with flush-to-zero and
// denormals-are-zero set. Fields decay towards zero in black regions, and
// denormal arithmetic there is a hundred times slower on some processors.
const flushDenormals = 0x9fc0

// x86 is the machine for AVX2 and AVX-512. avo allocates its registers.
type x86 struct {
	*target
	call    reg.Register
	column  reg.GPVirtual
	walking []reg.GPVirtual
	stacked []operand.Mem  // pointers that walk in memory
	rows    map[shiftOf]op // of near, before the move to the right
	perRow  []func()
	after   []func()
}

func (t *x86) field(name string) operand.Mem {
	return operand.Mem{Base: t.call, Disp: offset(name)}
}

// indirect is a vector whose row's address lies in memory, since a volume's
// planes take nearly all the general registers.
type indirect struct {
	row    operand.Mem
	column reg.Register
	disp   int
}

func (i indirect) resolve() operand.Mem {
	r := asm.GP64()
	asm.MOVQ(i.row, r)
	return operand.Mem{Base: r, Index: i.column, Scale: 1, Disp: i.disp}
}

func (t *x86) scalar(name string) vec { return t.broadcast(t.field(name)) }

func (t *x86) profile(name string) op { return indirect{row: t.field(name), column: t.column} }

func (t *x86) plane(name string) op {
	m := t.profile(name).(indirect).resolve()
	r := m.Base.(reg.GPVirtual)
	asm.ADDQ(t.field("top"), r)
	t.walking = append(t.walking, r)
	return m
}

func (t *x86) moved(name string, sign int, step string) op {
	m, move := t.plane(name).(operand.Mem), asm.ADDQ
	if sign < 0 {
		move = asm.SUBQ
	}
	move(t.field(step), m.Base)
	return m
}

func (t *x86) beside(plane op) op { return plane.(operand.Mem).Offset(t.size()) }

// mostWalking is the pointers that near leaves in registers.
const mostWalking = 10

func (t *x86) near(name string, by shift) op {
	key := shiftOf{name, shift{by[0], 0, by[2]}}
	if t.rows[key] == nil {
		m := t.plane(name).(operand.Mem)
		for i, step := range []string{0: "stride", 2: "slice"} {
			if key.shift[i] > 0 {
				asm.ADDQ(t.field(step), m.Base)
			} else if key.shift[i] < 0 {
				asm.SUBQ(t.field(step), m.Base)
			}
		}
		if t.rows[key] = m; len(t.walking) > mostWalking {
			t.walking, t.rows[key] = t.walking[:len(t.walking)-1], t.stack(m.Base)
		}
	}
	if row, ok := t.rows[key].(indirect); ok {
		row.disp = by[1] * t.size()
		return row
	}
	return t.rows[key].(operand.Mem).Offset(by[1] * t.size())
}

// stack lets a pointer walk in memory.
func (t *x86) stack(r reg.Register) indirect {
	row := asm.AllocLocal(8)
	asm.MOVQ(r, row)
	t.stacked = append(t.stacked, row)
	return indirect{row: row, column: t.column}
}

func (t *x86) shifter(stored func() vec) func(vec) vec {
	carry := t.register()
	t.perRow = append(t.perRow, func() {
		asm.SUBQ(operand.U32(t.bytes()), t.column)
		asm.VMOVAPS(singly(t.target, stored)[0].(reg.Register), carry)
		asm.ADDQ(operand.U32(t.bytes()), t.column)
	})
	return func(v vec) vec { return t.shiftIn(carry, v) }
}

func (t *x86) prefetcher() func() {
	for _, r := range t.walking {
		t.perRow = append(t.perRow, func() { asm.PREFETCHT1(operand.Mem{Base: r, Index: t.column, Scale: 1, Disp: -128}) })
	}
	r := asm.GP64()
	asm.MOVQ(t.field("ahead"), r)
	asm.ADDQ(t.field("top"), r)
	ahead := t.stack(r)
	return func() { asm.PREFETCHT1(ahead.resolve()) }
}

func (t *x86) sum(i int) vec {
	m := t.field("sums").Offset(64 * i)
	r := t.register()
	asm.VMOVUPD(m, r)
	t.after = append(t.after, func() { asm.VMOVUPD(r, m) })
	return vec{r}
}

// loop emits the body for as long as a whole batch is left in the row.
func (t *x86) loop(name string, body func()) {
	asm.JMP(operand.LabelRef(name + "Test"))
	asm.Label(name)
	body()
	asm.ADDQ(operand.U32(t.batch*t.bytes()), t.column)
	asm.Label(name + "Test")
	end := asm.GP64()
	asm.LEAQ(operand.Mem{Base: t.column, Disp: t.batch * t.bytes()}, end)
	asm.CMPQ(end, t.field("right"))
	asm.JLE(operand.LabelRef(name))
}

// emitX86 writes one function.
func emitX86(name string, to target, describe kernel) {
	t := &x86{target: &to, rows: map[shiftOf]op{}}
	function(name+t.suffix(), t.level(), "func(c *byte)")
	control := asm.AllocLocal(8)
	asm.VSTMXCSR(control)
	asm.MOVL(operand.U32(flushDenormals), control.Offset(4))
	asm.VLDMXCSR(control.Offset(4))

	t.call, t.column = asm.Load(asm.Param("c"), asm.GP64()), asm.GP64()
	body := describe.prepare(&to, t)

	asm.Label("row")
	asm.MOVQ(t.field("left"), t.column)
	for _, start := range t.perRow {
		start()
	}
	if t.batch > 1 {
		t.loop("batch", body)
		t.batch = 1
	}
	t.loop("vector", body)
	stride := asm.GP64()
	asm.MOVQ(t.field("stride"), stride)
	for _, r := range t.walking {
		asm.ADDQ(stride, r)
	}
	for _, m := range t.stacked {
		asm.ADDQ(stride, m)
	}
	asm.DECQ(t.field("rows"))
	asm.JNZ(operand.LabelRef("row"))

	for _, finish := range t.after {
		finish()
	}
	asm.VLDMXCSR(control)
	asm.VZEROUPPER()
	asm.RET()
}
