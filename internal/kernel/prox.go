package kernel

import "math"

// The proximal kernels work in the units of the data G, on |V - G|^2 / 2 + C penalty(V), with V from Low to High.
// With weights, which lie in U, a pixel's charge is times its weight, and its ball has that radius.

// A dual step takes a radius for at least the least, so that it stays in range.
const leastRadius = 1e-6

// TinyRadius is the least that a pixel's weight may be, unless it is zero.
const TinyRadius = 1e-30

// radius returns that of a pixel, and its inverse.
func (w view[T]) radius(j int, least T) (radius, inverse T) {
	if w.penalty.variant&weighted == 0 {
		return 1, 1
	}
	radius = *w.cell(w.U, j, 0)
	return radius, 1 / max(radius, least)
}

func (w view[T]) clip(x T) T { return min(max(x, T(w.Low)), T(w.High)) }

// proxStartTwin sets V to G + C div P, clipped.
func proxStartTwin[T float](c *call, w view[T]) {
	m, g, v, p := newModel[T](c), w.here(c.G), w.here(c.V), w.field(&c.P)
	for j := range v {
		v[j] = w.clip(g[j] + T(c.C)*m.div(&p, j))
	}
}

// proxTwin is a primal-dual sweep with dual step A and relaxation B.
func proxTwin[T float](c *call, w view[T]) {
	m, g, v, p := newModel[T](c), w.here(c.G), w.neighbours(c.V), w.field(&c.P)
	for j, here := range v.here {
		radius, inverse := w.radius(j, leastRadius)
		var zero vector[T]
		p.set(j, zero.plus(radius, m.ascend(zero.plus(inverse, p.at(j)), inverse*T(c.A), m.grad(&v, j))))
		v.here[j] = w.clip(here + T(c.B)*(g[j]-here+T(c.C)*m.div(&p, j)))
	}
}

// proxGapTwin sums the duality gap and the energy of V about the clipped G, both over C, whose inverse is A; and the squares of G.
// It leaves out the columns where Step is NaN, and no others, so a NaN in G shows in the last sum.
func proxGapTwin[T float](c *call, w view[T]) {
	m, g, v, p, counted := newModel[T](c), w.here(c.G), w.neighbours(c.V), w.field(&c.P), w.profile(c.Step)
	for j, here := range v.here {
		if math.IsNaN(float64(counted[j])) {
			continue
		}
		radius, inverse := w.radius(j, TinyRadius)
		slopes, field, z := m.grad(&v, j).defined(), p.at(j), g[j]+T(c.C)*m.div(&p, j)
		charge, off, moved := radius*m.charge(slopes), here-w.clip(z), here-w.clip(g[j])
		c.sums[0][0] += float64(charge - slopes.dot(field) + m.halfHuber*inverse*field.dot(field) + T(c.A)*off*(w.clip(z)-z+off/2))
		c.sums[1][0] += float64(charge + T(c.A)*moved*moved/2)
		c.sums[2][0] += float64(g[j] * g[j])
	}
}
