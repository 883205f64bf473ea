package main

import (
	"fmt"
	"slices"
)

// fields lists the eight-byte words of kernel.call in order. A test of
// package kernel holds the two together by comparing results with the twins.
var fields = slices.Concat(
	[]string{"G", "V", "U"}, numbered("P", 9), numbered("Y", 9), []string{"Step", "Weight", "A", "B", "C", "Low", "High"},
	[]string{"ahead", "stride", "slice", "top", "rows", "left", "right"},
	slices.Repeat([]string{"sums"}, 3*8),
	parameterNames,
)

func numbered(name string, count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprint(name, i+1))
	}
	return names
}

// offset is where a field lies in kernel.call.
func offset(name string) int { return 8 * slices.Index(fields, name) }

// frame is one kernel under construction, on any machine.
type frame struct {
	*target
	machine
	parameters map[string]op
	steps      []op // along each axis, if they include the spacing
}

// kernel sets up its operands and returns the body of the loop over a rectangle.
type kernel func(*frame) func()

// prepare emits what comes before the loop, where one vector serves the whole batch.
func (k kernel) prepare(t *target, m machine) (body func()) {
	return singly(t, func() func() { return k(&frame{target: t, machine: m, parameters: map[string]op{}}) })
}

// components returns the planes of a field: down, right and, in a volume, behind.
func (f *frame) components(name string) (planes []op) {
	for i := range f.axes() {
		planes = append(planes, f.plane(fmt.Sprint(name, i+1)))
	}
	return planes
}

func (f *frame) loadAll(planes []op) (field []vec) {
	for _, m := range planes {
		field = append(field, f.load(m))
	}
	return field
}

func (f *frame) storeAll(field []vec, planes []op) {
	for i, x := range field {
		f.store(x, planes[i])
	}
}

func (f *frame) norm2(field []vec) vec {
	sum := f.mul(field[0], field[0])
	for _, x := range field[1:] {
		sum = f.addProduct(sum, x, x)
	}
	return sum
}

// gradient returns a function that emits the differences of V along each axis
// from the given values, over their spacing.
func (f *frame) gradient(v op) func(here vec) []vec {
	next, reciprocal := []op{f.moved("V", +1, "stride"), f.beside(v)}, f.reciprocals()
	if f.has(deep) {
		next = append(next, f.moved("V", +1, "slice"))
	}
	return func(here vec) (slopes []vec) {
		for i, m := range next {
			if slopes = append(slopes, f.sub(f.load(m), here)); reciprocal != nil && f.steps == nil {
				slopes[i] = f.mul(slopes[i], reciprocal[i])
			}
		}
		return slopes
	}
}

// divergence returns a function that emits the divergence of a field, given
// its current vectors. The second component's left neighbour is carried in a
// register, since a load across a recent store would stall.
func (f *frame) divergence(name string, planes []op) func(field []vec) vec {
	before := []op{f.moved(name+"1", -1, "stride"), nil}
	if f.has(deep) {
		before = append(before, f.moved(name+"3", -1, "slice"))
	}
	if f.has(curved) {
		return f.bentDivergence(name, planes, before)
	}
	left, reciprocal := f.shifter(func() vec { return f.load(planes[1]) }), f.reciprocals()
	return func(field []vec) (sum vec) {
		for i, x := range field {
			if i == 1 {
				before[i] = left(x)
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
