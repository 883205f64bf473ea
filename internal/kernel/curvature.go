package kernel

import (
	"math"
	"unsafe"

	"github.com/rofdd/rofdd/internal/geom"
)

// With curvature M, the penalty is the length of (1 - M) grad V and that of M times the Hessian. The field has a
// part for each, the second after the first, and each part lies in a unit ball. The Hessian's step needs V from
// both sides of a pixel, so it cannot share a loop with the step of V. A pass puts it just before that.

// entries are the Hessian's, by their axes. An image has the first three.
var entries = [6][2]int{{0, 0}, {1, 1}, {0, 1}, {2, 2}, {0, 2}, {1, 2}}

// MostComponents is the planes of the largest field.
const MostComponents = axes + len(entries)

// Components is the number of the field's planes.
func (p Penalty) Components() int {
	if p.Curvature > 0 {
		return 4*p.Axes() - 3
	}
	return p.Axes()
}

// Reach is how far a sweep looks, in pixels. It is also the number of its kernels.
func (p Penalty) Reach() int {
	if p.Curvature > 0 {
		return 2
	}
	return 1
}

// Stencil lists the other pixels that a component of the field depends on. It is zero where one of them is a hole.
func (p Penalty) Stencil(component int) []geom.Point {
	steps := [axes]geom.Point{{Y: 1}, {X: 1}, {Z: 1}}
	if component < p.Axes() {
		return []geom.Point{steps[component]}
	}
	e := entries[component-p.Axes()]
	a, b := steps[e[0]], steps[e[1]]
	if a == b {
		return []geom.Point{a, geom.Point{}.Sub(a)}
	}
	return []geom.Point{a, b, a.Add(b)}
}

// stiffnesses bound the squared norms of the two operators, each over its share of a step. A part that hardly
// counts is taken for a larger one, so that its step stays in range.
func (p Penalty) stiffnesses() (first, second float64) {
	for _, h := range p.Spacing[:p.Axes()] {
		first += 4 / max(h*h, 1)
	}
	if p.Curvature == 0 {
		return first, 0
	}
	const least = 1e-4
	a, b := max(1-p.Curvature, least), max(p.Curvature, least)*first
	share := a / (a + 4*p.Curvature) // measured to need the fewest sweeps
	if p.Curvature == 1 {
		return first, b * b
	}
	return first * a * a / share, b * b / max(1-share, least)
}

// bend appends the kernel for the Hessian that goes before another, if that has one.
func (p *Pass) bend(op Op, b geom.Box, o Operands) {
	first, second := p.stiffnesses[0], p.stiffnesses[1]
	switch op {
	case PDHG, Prox:
		op, o.B = bend, o.A*first/second
	case Rough:
		op, o.B = roughBend, o.A*first/second
	case Pock:
		op, o.B = bend, o.A/second
	case FISTA:
		op, o.B = bendFISTA, 1/second
	case Gap, ProxGap:
		// An entry is off by two roundings of a first difference, and counts twice.
		op, o.B = bendGap, 4.5*map[bool]float64{false: 0x1p-24, true: 0x1p-53}[p.sheet.Size == 8]
	default:
		return
	}
	p.follow(op, b, o)
}

// cell is the value of a plane at column j of the row, and that many bytes on.
func (w view[T]) cell(p Plane, j, offset int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(p), w.row+w.left+j*w.size()+offset))
}

// each visits the entries, with their weights, their places in a field, and the bytes of a step along their axes.
func (w view[T]) each(visit func(weight T, component, a, b int)) {
	steps, first := [axes]int{w.stride, w.size(), w.slice}, 2
	if w.penalty.variant&deep != 0 {
		first = 3
	}
	for i, e := range entries[:3*first-3] {
		visit(T(w.penalty.weights[i]), first+i, steps[e[0]], steps[e[1]])
	}
}

// second returns an entry of the Hessian without its weight, and one of the differences that it is the difference of.
func (w view[T]) second(j, a, b int) (entry, slope T) {
	v := func(offset int) T { return *w.cell(w.V, j, offset) }
	if slope = v(b) - v(0); a == b {
		return slope - (v(0) - v(-a)), slope
	}
	return v(a+b) - v(a) - slope, slope
}

// adjoint is that of the Hessian, of a field's second part.
func (w view[T]) adjoint(field *[MostComponents]Plane, j int) (sum T) {
	w.each(func(weight T, component, a, b int) {
		q := func(offset int) T { return *w.cell(field[component], j, offset) }
		if a == b {
			sum += weight * (q(-a) + q(a) - 2*q(0))
		} else {
			sum += weight * (q(0) - q(-a) - q(-b) + q(-a-b))
		}
	})
	return sum
}

// ascend returns the second part of a field after the dual step B.
func (w view[T]) ascend(field *[MostComponents]Plane, j int) (next [MostComponents]T) {
	var squares T
	radius, inverse := w.radius(j, leastRadius)
	w.each(func(weight T, k, a, b int) {
		entry, _ := w.second(j, a, b)
		next[k] = inverse * (*w.cell(field[k], j, 0) + T(w.B)*weight*defined(entry))
		squares += next[k] * next[k]
	})
	for k := range next {
		next[k] *= radius / T(math.Sqrt(float64(max(squares, 1))))
	}
	return next
}

// bendTwin is the dual step B of the second part of P.
func bendTwin[T float](c *call, w view[T]) {
	for j := range w.here(c.V) {
		next := w.ascend(&c.P, j)
		w.each(func(_ T, k, _, _ int) { *w.cell(c.P[k], j, 0) = next[k] })
	}
}

// bendFISTATwin is that step from Y to P, then an extrapolation by A into Y.
func bendFISTATwin[T float](c *call, w view[T]) {
	for j := range w.here(c.V) {
		next := w.ascend(&c.Y, j)
		w.each(func(_ T, k, _, _ int) {
			p := w.cell(c.P[k], j, 0)
			*w.cell(c.Y[k], j, 0), *p = next[k]+T(c.A)*(next[k]-*p), next[k]
		})
	}
}

// bendGapTwin sums the Hessian's terms of gapTwin's first two sums. Its rounding goes by the
// slopes, which need not be in the energy, so the gap gains B times their length.
func bendGapTwin[T float](c *call, w view[T]) {
	counted := w.profile(c.Step)
	for j, g := range w.here(c.G) {
		if math.IsNaN(float64(g + counted[j])) {
			continue
		}
		var squares, paired, slopes T
		w.each(func(weight T, k, a, b int) {
			if entry, slope := w.second(j, a, b); !math.IsNaN(float64(entry)) {
				entry, slope = weight*entry, weight*slope
				squares, paired, slopes = squares+entry*entry, paired+entry**w.cell(c.P[k], j, 0), slopes+slope*slope
			}
		})
		radius, _ := w.radius(j, TinyRadius)
		charge := float64(radius) * math.Sqrt(float64(squares))
		c.sums[0][0] += charge - float64(paired) + c.B*float64(radius)*math.Sqrt(float64(slopes))
		c.sums[1][0] += charge
	}
}
