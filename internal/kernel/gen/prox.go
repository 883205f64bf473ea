package main

// clipper returns a function that brings values within the bounds, and leaves NaN as it is.
func (f *frame) clipper() func(vec) vec {
	low, high := f.spare(f.scalar("Low")), f.spare(f.scalar("High"))
	return func(x vec) vec { return f.min(f.held(high), f.max(f.held(low), x)) }
}

// radii are the weights of the pixels, in the plane U. A pixel's ball has that radius.
type radii struct {
	*frame
	plane, one, least op
}

// radii sets them up, if the penalty has any. Division by them takes none for less than the least.
func (f *frame) radii(least float64) (r radii) {
	if r.frame = f; f.has(weighted) {
		r.plane, r.one, r.least = f.near("U", shift{}), f.spare(f.constant(1)), f.spare(f.constant(least))
	}
	return r
}

// These are the twins of kernel.leastRadius and kernel.TinyRadius.
const leastRadius, tinyRadius = 1e-6, 1e-30

// divider emits the inverse of the radii, and returns a function that multiplies by that.
func (r radii) divider() func(op) op {
	if r.plane == nil {
		return func(x op) op { return x }
	}
	inverse := r.div(r.held(r.one), r.max(r.load(r.plane), r.least))
	return func(x op) op { return r.mul(inverse, x) }
}

func (r radii) times(x vec) vec {
	if r.plane == nil {
		return x
	}
	return r.mul(x, r.plane)
}

func proxStart(f *frame) func() {
	g, v, p := f.plane("G"), f.plane("V"), f.components("P")
	div, clip, weight := f.divergence("P", p), f.clipper(), f.spare(f.scalar("C"))
	prefetch := f.prefetcher()
	return func() {
		prefetch()
		f.store(clip(f.addProduct(f.load(g), div(f.loadAll(p)), weight)), v)
	}
}

func prox(f *frame) func() {
	g, v, p := f.plane("G"), f.plane("V"), f.components("P")
	grad, div, ascend, damp := f.gradient(v), f.divergence("P", p), f.ascender(), f.damper()
	tau, theta, weight := f.spare(f.scalar("A")), f.spare(f.scalar("B")), f.spare(f.scalar("C"))
	radii, clip, prefetch := f.radii(leastRadius), f.clipper(), f.prefetcher()
	return func() {
		prefetch()
		over, from := radii.divider(), make([]op, len(p))
		for i := range p {
			from[i] = over(p[i])
		}
		next := ascend(from, damp(f.held(over(tau))), grad(f.load(v)))
		for i, x := range next {
			next[i] = radii.times(x)
		}
		f.storeAll(next, p)
		d, here := div(next), f.load(v)
		move := f.addProduct(f.sub(f.load(g), here), d, weight)
		f.store(clip(f.addProduct(here, move, theta)), v)
	}
}

func proxGap(f *frame) func() {
	g, v, p, counted := f.plane("G"), f.plane("V"), f.components("P"), f.profile("Step")
	grad, div, clip, radii := f.gradient(v), f.divergence("P", p), f.clipper(), f.radii(tinyRadius)
	inverse, weight, half := f.spare(f.scalar("A")), f.spare(f.scalar("C")), f.spare(f.constant(0.5))
	gap, primal, squares := f.sum(0), f.sum(1), f.sum(2)
	penalty := f.penalty()
	var halfHuber op
	if f.has(huber) {
		halfHuber = f.parameter("halfHuber")
	}
	return func() {
		slopes := grad(f.load(v))
		for i, d := range slopes {
			slopes[i] = f.keep(f.isNumber(d), d)
		}
		charge := radii.times(penalty(slopes))
		edges := f.load(charge)
		for i, d := range slopes {
			edges = f.subProduct(edges, d, p[i])
		}
		valid, moved := f.isNumber(f.load(counted)), f.sub(f.load(v), clip(f.load(g)))
		f.accumulate(primal, f.keep(valid, f.addProduct(charge, f.mul(f.mul(moved, inverse), half), moved)))
		field := f.loadAll(p)
		if halfHuber != nil {
			edges = f.addProduct(edges, f.held(radii.divider()(f.norm2(field))), halfHuber)
		}
		z := f.addProduct(f.load(g), div(field), weight)
		nearest := clip(z)
		off := f.sub(f.load(v), nearest)
		f.accumulate(gap, f.keep(valid, f.addProduct(edges, f.mul(off, inverse), f.addProduct(f.sub(nearest, z), off, half))))
		f.accumulate(squares, f.keep(valid, f.mul(f.load(g), g)))
	}
}
