// Command gen writes the assembly of package kernel and its Go declarations:
// every kernel for AVX-512 and AVX2, in float32 and float64, for every penalty,
// from one description each. The Go twins in package kernel say what they compute.
package main

import (
	"log"
	"os"
	"path/filepath"
	"strings"
)

type description struct {
	op           string // its name in package kernel
	body         func(*frame) func()
	varies       variant
	wide, narrow int // vectors in a batch, as many as the registers hold
}

const everyWay = variantCount - 1

var kernels = []description{
	{"PDHG", pdhg, everyWay, 4, 2},
	{"FISTA", fista, everyWay, 4, 2},
	{"Pock", pock, everyWay, 4, 1},
	{"Div", div, spaced, 1, 1},
	{"Lerp", lerp, 0, 1, 1},
	{"Change", change, spaced, 1, 1},
	{"Gap", gap, everyWay, 2, 1},
}

func (k description) target(wide, double bool, v variant) target {
	t := target{wide: wide, double: double, variant: v, batch: k.narrow}
	if wide {
		t.batch = k.wide
	}
	return t
}

// emitAll emits the kernels that have a form of their own for a variant.
func emitAll(v variant) {
	for _, k := range kernels {
		if v&k.varies != v {
			continue
		}
		for _, double := range []bool{false, true} {
			emit(strings.ToLower(k.op), k.target(true, double, v), k.body)
			emit(strings.ToLower(k.op), k.target(false, double, v), k.body)
		}
	}
}

var files = map[string]func() ([]byte, error){
	"vector_amd64.go": declarations,
	"vector_amd64.s": func() ([]byte, error) {
		emitAll(0)
		conversions()
		return assemble()
	},
	"vector_penalty_amd64.s": func() ([]byte, error) {
		for v := variant(1); v < variantCount; v++ {
			emitAll(v)
		}
		return assemble()
	},
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gen FOLDER")
	}
	for name, generate := range files {
		text, err := generate()
		if err == nil {
			err = os.WriteFile(filepath.Join(os.Args[1], name), text, 0o666)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func pdhg(f *frame) func() {
	g, v, p1, p2 := f.plane("G"), f.plane("V"), f.plane("P1"), f.plane("P2")
	grad, div, ascend := f.gradient(v), f.divergence("P1", p2), f.ascender()
	tau, theta := f.damper()(f.scalar(f.field("A"))), f.scalar(f.field("B"))
	prefetch := f.prefetcher()
	return func() {
		prefetch()
		down, right := grad(f.load(v))
		a, b := ascend(p1, p2, tau, down, right)
		f.store(a, p1)
		f.store(b, p2)
		d, here := div(a, b), f.load(v)
		f.store(f.addProduct(here, theta, f.add(f.sub(f.load(g), here), d)), v)
	}
}

func fista(f *frame) func() {
	g, v, p1, p2 := f.plane("G"), f.plane("V"), f.plane("P1"), f.plane("P2")
	y1, y2, step, weight := f.plane("Y1"), f.plane("Y2"), f.profile("Step"), f.profile("Weight")
	grad, div, ascend := f.gradient(v), f.divergence("Y1", y2), f.ascender()
	momentum, damp := f.scalar(f.field("A")), f.damper()
	prefetch := f.prefetcher()
	return func() {
		prefetch()
		down, right := grad(f.load(v))
		a, b := ascend(y1, y2, damp(f.load(step)), down, right)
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
	grad, div, ascend := f.gradient(v), f.divergence("P1", p2), f.ascender()
	sigma, relax, theta := f.scalar(f.field("A")), f.scalar(f.field("B")), f.scalar(f.field("C"))
	damp, prefetch := f.damper(), f.prefetcher()
	return func() {
		prefetch()
		down, right := grad(f.load(v))
		a, b := ascend(p1, p2, damp(f.mul(sigma, step)), down, right)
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
	penalty, conjugate := f.penalty(), f.conjugate()
	return func() {
		here, data, a, b := f.load(v), f.load(g), f.load(p1), f.load(p2)
		valid := f.isNumber(f.add(data, counted))
		down, right := grad(here)
		down, right = f.keep(f.isNumber(down), down), f.keep(f.isNumber(right), right)
		charge := penalty(down, right)
		edges := conjugate(f.subProduct(f.subProduct(f.load(charge), down, a), right, b), a, b)
		d, moved := div(a, b), f.sub(here, data)
		residual := f.sub(moved, d)
		f.accumulate(gap, f.keep(valid, f.addProduct(edges, f.mul(residual, factor), residual)))
		f.accumulate(primal, f.keep(valid, f.addProduct(charge, f.mul(moved, half), moved)))
		f.accumulate(dual, f.keep(valid, conjugate(f.mul(d, f.addProduct(data, half, d)), a, b)))
	}
}
