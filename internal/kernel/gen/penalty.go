package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

// variant is the ways in which a kernel's penalty departs from the plain one.
// Package kernel has a constant for each, of the same name in lower case.
type variant int

const (
	anisotropic variant = 1 << iota
	huber
	spaced
	deep // the sheet is a volume
	variantCount
)

var variantNames = []string{"Anisotropic", "Huber", "Spaced", "Deep"}

func (v variant) has(w variant) bool { return v&w != 0 }

func (v variant) axes() int {
	if v.has(deep) {
		return 3
	}
	return 2
}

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
func (f *frame) reciprocals() (list []op) {
	for i := 0; f.has(spaced) && i < f.axes(); i++ {
		list = append(list, f.parameter(fmt.Sprint("reciprocal", i+1)))
	}
	return list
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
func (f *frame) ascender() func(p []operand.Mem, step vec, slopes []vec) []vec {
	project, e := f.projector, op(nil)
	if f.has(anisotropic) {
		project = f.clamper
	}
	if f.has(huber) {
		e = f.parameter("huber")
	}
	constrain := project()
	return func(p []operand.Mem, step vec, slopes []vec) (field []vec) {
		for i, d := range slopes {
			if f.has(huber) {
				d = f.subProduct(d, f.load(p[i]), e)
			}
			field = append(field, f.ascend(p[i], step, d))
		}
		constrain(field)
		return field
	}
}

// clamper is the projector of the unit cube.
func (t *target) clamper() func(field []vec) {
	low, high := t.constant(-1), t.constant(1)
	return func(field []vec) {
		for _, x := range field {
			t.update(x, asm.VMAXPS, asm.VMAXPD, low, x)
			t.update(x, asm.VMINPS, asm.VMINPD, high, x)
		}
	}
}

// penalty returns a function that emits the penalty of a gradient.
func (f *frame) penalty() func(slopes []vec) vec {
	soften := func(length vec) vec { return length }
	if f.has(huber) {
		one, inverse, half := f.spare(f.constant(1)), f.parameter("inverseHuber"), f.parameter("halfHuber")
		soften = func(length vec) vec {
			share := f.apply(asm.VMINPS, asm.VMINPD, one, f.mul(length, inverse))
			return f.mul(share, f.subProduct(length, share, half))
		}
	}
	if !f.has(anisotropic) {
		return func(slopes []vec) vec { return soften(f.sqrt(f.norm2(slopes))) }
	}
	minusOne := f.spare(f.constant(-1))
	size := func(d vec) vec { return f.apply(asm.VMAXPS, asm.VMAXPD, d, f.mul(d, minusOne)) }
	return func(slopes []vec) vec {
		sum := soften(size(slopes[0]))
		for _, d := range slopes[1:] {
			sum = f.add(sum, soften(size(d)))
		}
		return sum
	}
}

// conjugate returns a function that adds the field's own term of the dual energy to a sum, in place.
func (f *frame) conjugate() func(sum vec, field []vec) vec {
	if !f.has(huber) {
		return func(sum vec, _ []vec) vec { return sum }
	}
	half := f.parameter("halfHuber")
	return func(sum vec, field []vec) vec { return f.addProduct(sum, f.norm2(field), half) }
}
