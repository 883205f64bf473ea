package main

import (
	"fmt"
	"slices"
)

// neonBytes is the bytes in a vector.
const neonBytes = 16

func (n *neon) fresh() vec {
	v := make(vec, n.batch)
	for i := range v {
		v[i] = &virtual{}
	}
	return v
}

// registers returns the register of each vector of the batch, and first loads an operand that lies in memory.
func (n *neon) registers(o op) (list []*virtual) {
	v, ok := o.(vec)
	if !ok {
		v = n.load(o)
	}
	for i := range n.batch {
		list = append(list, v[i%len(v)].(*virtual))
	}
	return list
}

// update emits an instruction that writes the registers of r.
func (n *neon) update(r vec, o opcode, sources ...op) vec {
	from := make([][]*virtual, n.batch)
	for _, source := range sources {
		for i, s := range n.registers(source) {
			from[i] = append(from[i], s)
		}
	}
	for i, to := range n.registers(r) {
		n.compute(o.in(n.double), to, from[i]...)
	}
	return r
}

// apply emits an instruction that writes new registers.
func (n *neon) apply(o opcode, sources ...op) vec { return n.update(n.fresh(), o, sources...) }

// inPairs calls read or write for a batch.
func (n *neon) inPairs(transfer func(pointer, int, ...*virtual), p pointer, v vec) {
	at := 0
	for pair := range slices.Chunk(n.registers(v), 2) {
		transfer(p, at, pair...)
		at += 2 * neonBytes
	}
}

func (n *neon) load(from op) vec {
	v := n.fresh()
	if _, ok := from.(vec); !ok {
		n.inPairs(n.read, n.address(from), v)
		return v
	}
	for i, r := range n.registers(from) {
		n.move(v[i].(*virtual), r)
	}
	return v
}

func (n *neon) store(v vec, to op)              { n.inPairs(n.write, n.address(to), v) }
func (n *neon) add(a vec, b op) vec             { return n.apply(fadd, a, b) }
func (n *neon) sub(a vec, b op) vec             { return n.apply(fsub, a, b) }
func (n *neon) mul(a vec, b op) vec             { return n.apply(fmul, a, b) }
func (n *neon) div(a vec, b op) vec             { return n.apply(fdiv, a, b) }
func (n *neon) min(a vec, b op) vec             { return n.apply(fmin, a, b) }
func (n *neon) max(a vec, b op) vec             { return n.apply(fmax, a, b) }
func (n *neon) sqrt(a vec) vec                  { return n.apply(fsqrt, a) }
func (n *neon) isNumber(a vec) vec              { return n.apply(fcmeq, a, a) }
func (n *neon) keep(mask, a vec) vec            { return n.apply(and, mask, a) }
func (n *neon) addProduct(sum, a vec, b op) vec { return n.update(sum, fmla, a, b) }
func (n *neon) subProduct(sum, a vec, b op) vec { return n.update(sum, fmls, a, b) }
func (n *neon) scaleAdd(a, b vec, c op) vec     { return n.addProduct(n.load(c), a, b) }
func (n *neon) clamp(x, low, high vec)          { n.update(x, fmin, n.max(x, low), high) }

func (n *neon) ascend(p op, step, d vec) vec { return n.scaleAdd(n.keep(n.isNumber(d), d), step, p) }

func (n *neon) shifter(stored func() vec) func(vec) vec {
	carry := &virtual{}
	n.perRow = append(n.perRow, func() {
		walk := func(mnemonic string) {
			for _, p := range n.walking {
				n.line("%s $%d, %s", mnemonic, neonBytes, p)
			}
		}
		walk("SUB")
		n.move(carry, singly(n.target, stored)[0].(*virtual))
		walk("ADD")
	})
	return func(v vec) vec {
		shifted, previous := n.fresh(), carry
		for i, r := range n.registers(v) {
			format := fmt.Sprintf("VEXT $%d, V%%d.B16, V%%d.B16, V%%d.B16", neonBytes-n.size())
			n.put(spell(format, []*virtual{r, previous}, []*virtual{shifted[i].(*virtual)}))
			previous = r
		}
		n.move(carry, previous)
		return shifted
	}
}

func (n *neon) accumulate(sum, v vec) {
	total := sum[0].(*virtual)
	for _, r := range n.registers(v) {
		if !n.double {
			r = n.compute(fadd.in(true), &virtual{}, n.compute(fcvtl, &virtual{}, r), n.compute(fcvtl2, &virtual{}, r))
		}
		n.compute(fadd.in(true), total, total, r)
	}
}

func (n *neon) projector() func(field []vec, squared vec) {
	one := n.constant(1)
	// root estimates 1/sqrt(x) to 8 bits, which each Newton step doubles.
	// By llvm-mca, that beats FSQRT and FDIV on Neoverse cores.
	root := func(x vec, steps int) vec {
		r := n.apply(frsqrte, x)
		for range steps {
			r = n.mul(r, n.apply(frsqrts, n.mul(r, r), x))
		}
		return r
	}
	return func(field []vec, squared vec) {
		var factor vec
		if n.rough {
			factor = n.min(root(squared, 1), one)
		} else {
			// The architecture fixes the estimate, and these steps take that of 1 to exactly 1.
			factor = root(n.max(squared, one), 1+n.size()/4)
		}
		for _, x := range field {
			n.update(x, fmul, x, factor)
		}
	}
}
