// Command gen writes the assembly of package kernel: every kernel for AVX-512
// and AVX2, in float32 and float64, from one description each. The Go twins in
// package kernel say what they compute.
package main

import (
	"log"
	"os"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gen FILE.s")
	}
	kernels := []struct {
		name         string
		body         func(*frame) func()
		wide, narrow int // vectors in a batch, as many as the registers hold
	}{
		{"pdhg", pdhg, 4, 2},
		{"fista", fista, 4, 2},
		{"pock", pock, 4, 1},
		{"div", div, 1, 1},
		{"lerp", lerp, 1, 1},
		{"change", change, 1, 1},
		{"gap", gap, 2, 1},
	}
	for _, k := range kernels {
		for _, double := range []bool{false, true} {
			emit(k.name, target{wide: true, double: double, batch: k.wide}, k.body)
			emit(k.name, target{double: double, batch: k.narrow}, k.body)
		}
	}
	conversions()
	text, err := assemble()
	if err == nil {
		err = os.WriteFile(os.Args[1], text, 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func pdhg(f *frame) func() {
	g, v, p1, p2 := f.plane("G"), f.plane("V"), f.plane("P1"), f.plane("P2")
	grad, div, project := f.gradient(v), f.divergence("P1", p2), f.projector()
	tau, theta := f.scalar(f.field("A")), f.scalar(f.field("B"))
	prefetch := f.prefetcher()
	return func() {
		prefetch()
		down, right := grad(f.load(v))
		a, b := f.ascend(p1, tau, down), f.ascend(p2, tau, right)
		project(a, b)
		f.store(a, p1)
		f.store(b, p2)
		d, here := div(a, b), f.load(v)
		f.store(f.addProduct(here, theta, f.add(f.sub(f.load(g), here), d)), v)
	}
}

func fista(f *frame) func() {
	g, v, p1, p2 := f.plane("G"), f.plane("V"), f.plane("P1"), f.plane("P2")
	y1, y2, step, weight := f.plane("Y1"), f.plane("Y2"), f.profile("Step"), f.profile("Weight")
	grad, div, project := f.gradient(v), f.divergence("Y1", y2), f.projector()
	momentum := f.scalar(f.field("A"))
	prefetch := f.prefetcher()
	return func() {
		prefetch()
		down, right := grad(f.load(v))
		s := f.load(step)
		a, b := f.ascend(y1, s, down), f.ascend(y2, s, right)
		project(a, b)
		c, d := f.scaleAdd(f.sub(a, p1), momentum, a), f.scaleAdd(f.sub(b, p2), momentum, b)
		f.store(a, p1)
		f.store(b, p2)
		f.store(c, y1)
		f.store(d, y2)
		f.store(f.addProduct(f.load(g), div(c, d), weight), v)
	}
}

func pock(f *frame) func() {
	g, v, u, p1, p2 := f.plane("G"), f.plane("V"), f.plane("U"), f.plane("P1"), f.plane("P2")
	step, weight := f.profile("Step"), f.profile("Weight")
	grad, div, project := f.gradient(v), f.divergence("P1", p2), f.projector()
	sigma, relax, theta := f.scalar(f.field("A")), f.scalar(f.field("B")), f.scalar(f.field("C"))
	prefetch := f.prefetcher()
	return func() {
		prefetch()
		down, right := grad(f.load(v))
		s := f.mul(sigma, step)
		a, b := f.ascend(p1, s, down), f.ascend(p2, s, right)
		project(a, b)
		f.store(a, p1)
		f.store(b, p2)
		old := f.load(u)
		move := f.mul(relax, f.addProduct(f.sub(f.load(g), old), div(a, b), weight))
		next := f.add(old, move)
		f.store(next, u)
		f.store(f.addProduct(next, theta, move), v)
	}
}

func div(f *frame) func() {
	g, v, p1, p2, weight := f.plane("G"), f.plane("V"), f.plane("P1"), f.plane("P2"), f.profile("Weight")
	div, factor := f.divergence("P1", p2), f.scalar(f.field("A"))
	return func() {
		f.store(f.addProduct(f.load(g), f.mul(factor, weight), div(f.load(p1), f.load(p2))), v)
	}
}

func lerp(f *frame) func() {
	g, v, factor := f.plane("G"), f.plane("V"), f.scalar(f.field("A"))
	return func() {
		from := f.load(g)
		f.store(f.scaleAdd(f.sub(f.load(v), from), factor, from), v)
	}
}

func change(f *frame) func() {
	u, p1, p2 := f.plane("U"), f.plane("P1"), f.plane("P2")
	div, moved, size := f.divergence("P1", p2), f.sum(0), f.sum(1)
	return func() {
		d := div(f.load(p1), f.load(p2))
		step := f.sub(d, u)
		f.store(d, u)
		f.accumulate(moved, f.mul(step, step))
		f.accumulate(size, f.mul(d, d))
	}
}

func gap(f *frame) func() {
	g, v, p1, p2, counted := f.plane("G"), f.plane("V"), f.plane("P1"), f.plane("P2"), f.profile("Step")
	grad, div := f.gradient(v), f.divergence("P1", p2)
	factor, half := f.scalar(f.field("A")), f.constant(0.5)
	gap, primal, dual := f.sum(0), f.sum(1), f.sum(2)
	return func() {
		here, data, a, b := f.load(v), f.load(g), f.load(p1), f.load(p2)
		valid := f.isNumber(f.add(data, counted))
		down, right := grad(here)
		down, right = f.keep(f.isNumber(down), down), f.keep(f.isNumber(right), right)
		length := f.sqrt(f.norm2(down, right))
		edges := f.subProduct(f.subProduct(f.load(length), down, a), right, b)
		d, moved := div(a, b), f.sub(here, data)
		residual := f.sub(moved, d)
		f.accumulate(gap, f.keep(valid, f.addProduct(edges, f.mul(residual, factor), residual)))
		f.accumulate(primal, f.keep(valid, f.addProduct(length, f.mul(moved, half), moved)))
		f.accumulate(dual, f.keep(valid, f.mul(d, f.addProduct(data, half, d))))
	}
}
