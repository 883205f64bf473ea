package main

import (
	"errors"
	"fmt"
	"slices"
)

// The general registers of a kernel.
const (
	callRegister = "R0"
	control      = "R1" // the caller's FPCR
	scratch      = "R2"
	rowsLeft     = "R3"
	bytesLeft    = "R4" // in this row
	width        = "R5"
	skip         = "R6" // from the end of a row to the start of the next
	corner       = "R7" // the offset of the first pixel in a plane
)

// pointers are the numbers of the others, less R18 and R27 to R30, which Go reserves.
var pointers = []int{8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23, 24, 25, 26}

// flushToZero is the bit of FPCR that does what flushDenormals does on x86.
const flushToZero = 1 << 24

// neon is the machine for arm64. A paired load takes no index, so each pointer walks by itself.
type neon struct {
	*target
	code
	walking, profiles []pointer
	position          pointer // the offset of the current pixels in a plane, if near needs it
	perRow, after     []func()
}

func (n *neon) field(name string) string { return fmt.Sprintf("%d(%s)", offset(name), callRegister) }

// take adds a free register to a list.
func (n *neon) take(list *[]pointer) pointer {
	p := pointer(fmt.Sprint("R", pointers[len(n.walking)+len(n.profiles)]))
	*list = append(*list, p)
	return p
}

// adjust adds a field to a register, or subtracts it.
func (n *neon) adjust(mnemonic, name string, p pointer) {
	n.line("MOVD %s, %s", n.field(name), scratch)
	n.line("%s %s, %s", mnemonic, scratch, p)
}

func (n *neon) plane(name string) op {
	p := n.take(&n.walking)
	n.line("MOVD %s, %s", n.field(name), p)
	n.line("ADD %s, %s", corner, p)
	return p
}

func (n *neon) moved(name string, sign int, step string) op {
	p, mnemonic := n.plane(name).(pointer), "ADD"
	if sign < 0 {
		mnemonic = "SUB"
	}
	n.adjust(mnemonic, step, p)
	return p
}

func (n *neon) beside(plane op) op {
	p := n.take(&n.walking)
	n.line("ADD $%d, %s, %s", n.size(), plane, p)
	return p
}

func (n *neon) near(name string, by shift) op {
	if n.position == "" {
		n.position = n.take(&n.walking)
		n.line("MOVD %s, %s", corner, n.position)
	}
	return shiftOf{name, by}
}

// address returns a pointer to an operand in memory. In the loop, the register corner is free.
func (n *neon) address(o op) pointer {
	at, ok := o.(shiftOf)
	if !ok {
		return o.(pointer)
	}
	n.line("MOVD %s, %s", n.field(at.plane), corner)
	n.line("ADD %s, %s", n.position, corner)
	for i, step := range []string{"stride", "", "slice"} {
		switch mnemonic := []string{"SUB", "", "ADD"}[at.shift[i]+1]; {
		case mnemonic == "":
		case step == "":
			n.line("%s $%d, %s", mnemonic, n.size(), corner)
		default:
			n.adjust(mnemonic, step, corner)
		}
	}
	return corner
}

func (n *neon) profile(name string) op {
	p := n.take(&n.profiles)
	n.line("MOVD %s, %s", n.field(name), p)
	n.adjust("ADD", "left", p)
	return p
}

func (n *neon) scalar(name string) vec { return vec{n.broadcast(n.field(name), n.double)} }
func (n *neon) constant(x float64) vec { return vec{n.broadcast(fmt.Sprintf("$(%#g)", x), n.double)} }
func (n *neon) spare(v vec) op         { return v }

func (n *neon) sum(i int) vec {
	r, at := &virtual{}, offset("sums")+64*i
	// The sums are not aligned to a vector, as an offset would have to be.
	point := func() { n.line("ADD $%d, %s, %s", at, callRegister, scratch) }
	point()
	n.read(scratch, 0, r)
	n.after = append(n.after, func() {
		point()
		n.write(scratch, 0, r)
	})
	return vec{r}
}

func (n *neon) prefetcher() func() {
	for _, p := range n.walking {
		n.perRow = append(n.perRow, func() {
			n.line("SUB $%d, %s, %s", 2*lineBytes, p, scratch)
			n.line("PRFM (%s), PLDL2KEEP", scratch)
		})
	}
	ahead := n.plane("ahead")
	return func() { n.line("PRFM (%s), PLDL2KEEP", ahead) }
}

// build emits a whole kernel. A batch divides a cache line, so a row has no tail.
func (n *neon) build(describe kernel) {
	n.line("MOVD c+0(FP), %s", callRegister)
	n.line("MRS FPCR, %s", control)
	n.line("ORR $%#x, %s, %s", flushToZero, control, scratch)
	n.line("MSR %s, FPCR", scratch)
	n.line("MOVD %s, %s", n.field("rows"), rowsLeft)
	n.line("MOVD %s, %s", n.field("top"), corner)
	n.adjust("ADD", "left", corner)
	n.line("MOVD %s, %s", n.field("right"), width)
	n.adjust("SUB", "left", width)
	n.line("MOVD %s, %s", n.field("stride"), skip)
	n.line("SUB %s, %s", width, skip)
	body := describe.prepare(n.target, n)

	n.line("row:")
	n.line("MOVD %s, %s", width, bytesLeft)
	for _, start := range n.perRow {
		start()
	}
	n.loop = len(n.statements)
	n.line("batch:")
	body()
	for _, p := range slices.Concat(n.walking, n.profiles) {
		n.line("ADD $%d, %s", n.batch*neonBytes, p)
	}
	n.line("SUBS $%d, %s", n.batch*neonBytes, bytesLeft)
	n.line("BGT batch")
	for _, p := range n.walking {
		n.line("ADD %s, %s", skip, p)
	}
	for _, p := range n.profiles {
		n.line("SUB %s, %s", width, p)
	}
	n.line("SUBS $1, %s", rowsLeft)
	n.line("BNE row")

	for _, finish := range n.after {
		finish()
	}
	n.line("MSR %s, FPCR", control)
}

// emit writes one function, with the largest batch that the registers hold.
func (l *listing) emit(name string, t target, describe kernel) {
	for ; t.batch > 0; t.batch /= 2 {
		n := &neon{target: &t}
		if n.build(describe); n.allocate() == nil {
			l.function(name+t.suffix(), 8, &n.code)
			return
		}
	}
	l.err = errors.Join(l.err, fmt.Errorf("%s%s: %w", name, t.suffix(), errCrowded))
}

// neonConversions emits the vector part of convert.Floats.
func neonConversions() ([]byte, error) {
	var l listing
	const to, from, count = "R0", "R1", "R2"
	conversion := func(name string, toSize, fromSize int, body func(c *code, all, low, high *virtual, scale func())) {
		c, low, high := &code{}, &virtual{}, &virtual{}
		c.line("MOVD to+0(FP), %s", to)
		c.line("MOVD from+8(FP), %s", from)
		c.line("MOVD n+16(FP), %s", count)
		factor := c.broadcast("factor+24(FP)", true)
		c.loop = len(c.statements)
		c.line("vector:")
		body(c, &virtual{}, low, high, func() {
			c.compute(fmul.in(true), low, low, factor)
			c.compute(fmul.in(true), high, high, factor)
		})
		c.line("ADD $%d, %s", 4*toSize, to)
		c.line("ADD $%d, %s", 4*fromSize, from)
		c.line("SUBS $4, %s", count)
		c.line("BGT vector")
		l.err = errors.Join(l.err, c.allocate())
		l.function(name, 32, c)
	}
	conversion("widen", 8, 4, func(c *code, all, low, high *virtual, scale func()) {
		c.read(from, 0, all)
		c.compute(fcvtl, low, all)
		c.compute(fcvtl2, high, all)
		scale()
		c.write(to, 0, low, high)
	})
	conversion("narrow", 4, 8, func(c *code, all, low, high *virtual, scale func()) {
		c.read(from, 0, low, high)
		scale()
		c.compute(fcvtn, all, low)
		c.compute(fcvtn2, all, high)
		c.write(to, 0, all)
	})
	return l.file()
}
