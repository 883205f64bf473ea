package main

import "fmt"

// shift is a move in pixels: down, right and behind.
type shift [3]int

// shiftOf is a plane at a neighbour.
type shiftOf struct {
	plane string
	shift
}

// towards returns the move by one pixel along each of some axes, forwards or backwards.
func towards(sign int, axes ...int) (s shift) {
	for _, a := range axes {
		s[a] += sign
	}
	return s
}

// entry is one of the Hessian's, by its two axes.
type entry struct {
	a, b   int
	weight op
	number int // of its component in a field, from 1
}

// entries lists those of the penalty, in the order of package kernel.
func (f *frame) entries() (list []entry) {
	for i, e := range [][2]int{{0, 0}, {1, 1}, {0, 1}, {2, 2}, {0, 2}, {1, 2}}[:3*f.axes()-3] {
		list = append(list, entry{e[0], e[1], f.parameter(fmt.Sprint("weight", i+1)), f.axes() + i + 1})
	}
	return list
}

func (f *frame) component(field string, e entry, by shift) op {
	return f.near(fmt.Sprint(field, e.number), by)
}

// held returns an operand in registers, to be read only.
func (f *frame) held(o op) vec {
	if v, ok := o.(vec); ok {
		return v
	}
	return f.load(o)
}

// hessian returns a function that emits each entry of the Hessian of V without its weight, and NaN where
// there is none. Each is a difference of differences, and comes with one of those.
func (f *frame) hessian(entries []entry) func(visit func(i int, second, first vec)) {
	v, next, third := f.near("V", shift{}), make([]op, f.axes()), make([]op, len(entries))
	for a := range next {
		next[a] = f.near("V", towards(+1, a))
	}
	for i, e := range entries {
		if e.a == e.b {
			third[i] = f.near("V", towards(-1, e.a))
		} else {
			third[i] = f.near("V", towards(+1, e.a, e.b))
		}
	}
	return func(visit func(int, vec, vec)) {
		here, slopes := f.load(v), make([]vec, len(next))
		for i, e := range entries {
			if e.a == e.b {
				slopes[e.a] = f.sub(f.load(next[e.a]), here)
				visit(i, f.sub(slopes[e.a], f.sub(here, third[i])), slopes[e.a])
			} else {
				visit(i, f.sub(f.sub(f.load(third[i]), next[e.a]), slopes[e.b]), slopes[e.b])
			}
		}
	}
}

// bentDivergence is divergence, less the adjoint of the Hessian of the field's second part. All that is differenced
// along a row is first summed into one flux, so that one shift serves for all, and few loads cross a cache line.
func (f *frame) bentDivergence(name string, planes, before []op) func(field []vec) vec {
	const across = 1
	type term struct {
		weight op
		taps   []op
	}
	var along, others []term
	for _, e := range f.entries() {
		list, moves := &others, []shift{{}, towards(-1, e.a), towards(-1, e.b), towards(-1, e.a, e.b)}
		switch {
		case e.a == across && e.b == across:
			list, moves = &along, []shift{towards(+1, across), {}}
		case e.a == across || e.b == across:
			list, moves = &along, []shift{{}, towards(-1, e.a+e.b-across)}
		case e.a == e.b:
			moves = []shift{{}, towards(-1, e.a), towards(+1, e.a)}
		}
		t := term{weight: e.weight}
		for _, by := range moves {
			t.taps = append(t.taps, f.component(name, e, by))
		}
		*list = append(*list, t)
	}
	reciprocal, two := f.reciprocals(), f.spare(f.constant(2))
	less := func(sum vec, terms []term) vec {
		for _, t := range terms {
			var d vec
			switch q := t.taps; len(q) {
			case 2:
				d = f.sub(f.load(q[0]), q[1])
			case 3:
				d = f.subProduct(f.add(f.load(q[1]), q[2]), f.held(two), q[0])
			default:
				d = f.add(f.sub(f.sub(f.load(q[0]), q[1]), q[2]), q[3])
			}
			sum = f.subProduct(sum, d, t.weight)
		}
		return sum
	}
	flux := func(p vec) vec { return less(f.mul(p, reciprocal[across]), along) }
	left := f.shifter(func() vec { return flux(f.load(planes[across])) })
	return func(field []vec) vec {
		here := flux(field[across])
		sum := f.sub(here, left(here))
		for i, x := range field {
			if i != across {
				sum = f.addProduct(sum, f.sub(x, before[i]), reciprocal[i])
			}
		}
		return less(sum, others)
	}
}

// bender describes the dual step B of the second-order part of a field. From Y, it also extrapolates by A.
func bender(from string) kernel {
	return func(f *frame) func() {
		entries, step := f.entries(), f.scalar("B")
		var steps, p, y []op
		for _, e := range entries {
			steps = append(steps, f.spare(f.mul(step, e.weight)))
			p, y = append(p, f.component("P", e, shift{})), append(y, f.component(from, e, shift{}))
		}
		var momentum vec
		if from != "P" {
			momentum = f.scalar("A")
		}
		hessian, radii, project, prefetch := f.hessian(entries), f.radii(leastRadius), f.projector(), f.prefetcher()
		return func() {
			prefetch()
			next, over := make([]vec, len(entries)), radii.divider()
			hessian(func(i int, second, _ vec) { next[i] = f.stepped(over(y[i]), f.held(over(steps[i])), second) })
			project(next, f.norm2(next))
			for i, x := range next {
				if momentum != nil {
					f.store(f.scaleAdd(f.sub(x, p[i]), momentum, x), y[i])
				}
				f.store(radii.times(x), p[i])
			}
		}
	}
}

func bendGap(f *frame) func() {
	entries, g, counted, allowance := f.entries(), f.plane("G"), f.profile("Step"), f.spare(f.scalar("B"))
	var p []op
	for _, e := range entries {
		p = append(p, f.component("P", e, shift{}))
	}
	hessian, radii, gap, primal := f.hessian(entries), f.radii(tinyRadius), f.sum(0), f.sum(1)
	return func() {
		var squares, paired, slopes vec
		onto := func(sum, a vec, b op) vec {
			if sum == nil {
				return f.mul(a, b)
			}
			return f.addProduct(sum, a, b)
		}
		hessian(func(i int, second, first vec) {
			defined := f.isNumber(second)
			second, first = f.keep(defined, f.mul(second, entries[i].weight)), f.keep(defined, f.mul(first, entries[i].weight))
			squares, paired, slopes = onto(squares, second, second), onto(paired, second, p[i]), onto(slopes, first, first)
		})
		charge, valid := radii.times(f.sqrt(squares)), f.isNumber(f.add(f.load(g), counted))
		f.accumulate(gap, f.keep(valid, f.addProduct(f.sub(charge, paired), radii.times(f.sqrt(slopes)), allowance)))
		f.accumulate(primal, f.keep(valid, charge))
	}
}
