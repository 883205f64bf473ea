package main

import "github.com/mmcloughlin/avo/operand"

// variant is the ways in which a kernel's penalty departs from the plain one.
// Package kernel has a constant for each, of the same name in lower case.
type variant int

const (
	anisotropic variant = 1 << iota
	huber
	spaced
	variantCount
)

var variantNames = []string{"Anisotropic", "Huber", "Spaced"}

func (v variant) has(w variant) bool { return v&w != 0 }

func (v variant) names() (names []string) {
	for i, name := range variantNames {
		if v.has(1 << i) {
			names = append(names, name)
		}
	}
	return names
}

// parameter returns a number of the penalty, which is loaded once for each kernel.
func (f *frame) parameter(name string) op {
	if f.parameters[name] == nil {
		f.parameters[name] = f.spare(f.scalar(f.field(name)))
	}
	return f.parameters[name]
}

// spare moves a broadcast number to the stack where registers are scarce.
func (f *frame) spare(v vec) op {
	if f.wide {
		return v
	}
	m := asm.AllocLocal(f.bytes())
	asm.VMOVUPS(v[0], m)
	return whole{m}
}

// reciprocals returns one over the spacing of each axis, or nil if they are all 1.
func (f *frame) reciprocals() []op {
	if !f.has(spaced) {
		return nil
	}
	return []op{f.parameter("reciprocal1"), f.parameter("reciprocal2")}
}

// damper returns a function that shortens a dual step, so that Huber's term is taken implicitly.
func (f *frame) damper() func(step vec) vec {
	if !f.has(huber) {
		return func(step vec) vec { return step }
	}
	one, e := f.spare(f.constant(1)), f.parameter("huber")
	return func(step vec) vec {
		return f.apply(asm.VDIVPS, asm.VDIVPD, f.addProduct(f.load(one), step, e), step)
	}
}

// ascender returns a function that emits the dual step of a field, along a
// gradient whose registers it takes, with a step that has been damped.
func (f *frame) ascender() func(p1, p2 operand.Mem, step, down, right vec) (a, b vec) {
	project, e := f.projector, op(nil)
	if f.has(anisotropic) {
		project = f.clamper
	}
	if f.has(huber) {
		e = f.parameter("huber")
	}
	constrain := project()
	component := func(p operand.Mem, step, d vec) vec {
		if f.has(huber) {
			d = f.subProduct(d, f.load(p), e)
		}
		return f.ascend(p, step, d)
	}
	return func(p1, p2 operand.Mem, step, down, right vec) (a, b vec) {
		a, b = component(p1, step, down), component(p2, step, right)
		constrain(a, b)
		return a, b
	}
}

// clamper is the projector of the unit square.
func (t *target) clamper() func(a, b vec) {
	low, high := t.constant(-1), t.constant(1)
	return func(a, b vec) {
		for _, x := range []vec{a, b} {
			t.update(x, asm.VMAXPS, asm.VMAXPD, low, x)
			t.update(x, asm.VMINPS, asm.VMINPD, high, x)
		}
	}
}

// penalty returns a function that emits the penalty of a gradient.
func (f *frame) penalty() func(down, right vec) vec {
	soften := func(length vec) vec { return length }
	if f.has(huber) {
		one, inverse, half := f.spare(f.constant(1)), f.parameter("inverseHuber"), f.parameter("halfHuber")
		soften = func(length vec) vec {
			share := f.apply(asm.VMINPS, asm.VMINPD, one, f.mul(length, inverse))
			return f.mul(share, f.subProduct(length, share, half))
		}
	}
	if !f.has(anisotropic) {
		return func(down, right vec) vec { return soften(f.sqrt(f.norm2(down, right))) }
	}
	minusOne := f.spare(f.constant(-1))
	size := func(d vec) vec { return f.apply(asm.VMAXPS, asm.VMAXPD, d, f.mul(d, minusOne)) }
	return func(down, right vec) vec { return f.add(soften(size(down)), soften(size(right))) }
}

// conjugate returns a function that adds the field's own term of the dual energy to a sum, in place.
func (f *frame) conjugate() func(sum, a, b vec) vec {
	if !f.has(huber) {
		return func(sum, _, _ vec) vec { return sum }
	}
	half := f.parameter("halfHuber")
	return func(sum, a, b vec) vec { return f.addProduct(sum, f.norm2(a, b), half) }
}
