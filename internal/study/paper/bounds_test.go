package paper

import (
	"image"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/testkit"
	"github.com/rofdd/rofdd/solver"
)

// equalParts draws a layout whose subdomains have one size, as the paper assumes.
func equalParts(t *rapid.T) decomp.Layout {
	g := decomp.Grid{Rows: rapid.IntRange(1, 5).Draw(t, "rows"), Cols: rapid.IntRange(1, 5).Draw(t, "cols")}
	l, err := decomp.New(g.Cols*rapid.IntRange(1, 5).Draw(t, "width"), g.Rows*rapid.IntRange(1, 5).Draw(t, "height"), g, 1)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// split returns 2 D(p, 0): the squared divergence of each colour's part, summed.
func split(l decomp.Layout, p testkit.Field) float64 {
	total := 0.0
	for colour := range l.Grid().Colours() {
		d := make([]float64, len(p.Down))
		for k := range l.Grid().Len() {
			if l.Grid().Colour(k) == colour {
				floats.Add(d, p.Div(geom.Flat(l.Owned(k))))
			}
		}
		total += floats.Dot(d, d)
	}
	return total
}

func TestTheDescentLemma(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, _ := testkit.Layout(t, 14)
		b, seed := l.Bounds(), rapid.Uint64().Draw(t, "seed")
		p, q, g := testkit.RandomField(geom.Flat(b), seed), testkit.RandomField(geom.Flat(b), seed+1), testkit.Noisy(b.Dx(), b.Dy(), seed)
		vp, vq := p.Div(geom.Flat(b)), q.Div(geom.Flat(b))
		floats.Add(vp, g)
		floats.Add(vq, g)
		floats.Sub(p.Down, q.Down)
		floats.Sub(p.Right, q.Right)
		bound := floats.Dot(vq, vq)/2 + floats.Dot(vq, p.Div(geom.Flat(b))) + float64(l.Grid().Colours())*split(l, p)/2
		if energy := floats.Dot(vp, vp) / 2; !(energy <= bound+1e-9) {
			t.Fatalf("F(p) is %v, above %v", energy, bound)
		}
	})
}

// A constant field has no divergence, and its parts have much: it is the hard case.
func TestTheInterfaceBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := equalParts(t)
		p := testkit.RandomField(geom.Flat(l.Bounds()), rapid.Uint64().Draw(t, "seed"))
		if rapid.Bool().Draw(t, "constant") {
			sin, cos := math.Sincos(rapid.Float64Range(0, 7).Draw(t, "angle"))
			for i := range p.Down {
				p.Down[i], p.Right[i] = sin, cos
			}
		}
		d := p.Div(geom.Flat(l.Bounds()))
		if added, c1 := split(l, p)-floats.Dot(d, d), interfaceBound(l.Bounds().Size(), l.Grid()); !(added <= c1) {
			t.Fatalf("splitting adds %v, above c1 = %v", added, c1)
		}
	})
	if got := interfaceBound(image.Pt(512, 512), windows(8)); got != 7*(4096+4096)-11*64 {
		t.Errorf("c1 is %v", got)
	}
}

func TestTheRateBoundsHoldAlongRealRuns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := equalParts(t)
		size, alpha := l.Bounds().Size(), rapid.SampledFrom(alphas).Draw(t, "alpha")
		s := &study{transport: halo.Alone(), threads: 1, size: size, noisy: testkit.Noisy(size.X, size.Y, rapid.Uint64().Draw(t, "seed"))}
		best, err := s.run(solver.Settings{Alpha: alpha, Tol: 1e-10})
		if err != nil {
			t.Fatal(err)
		}
		least, m := best.last().DualEnergy, rapid.SampledFrom([]solver.Method{solver.RJ, solver.PJ, solver.FPJ}).Draw(t, "method")
		run, err := s.run(solver.Settings{Alpha: alpha, Method: m, Grid: l.Grid(), Tol: solver.NoTol, MaxIter: 40, LocalIters: 100})
		if err != nil {
			t.Fatal(err)
		}
		for i, r := range run.Steps {
			if bound := rateBound(m, size, l.Grid(), run.Start-least, float64(i+1)); !(r.DualEnergy-least <= bound) {
				t.Fatalf("iteration %d: F - F* is %v, above %v", i+1, r.DualEnergy-least, bound)
			}
		}
	})
}
