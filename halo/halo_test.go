package halo_test

import (
	"image"
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/testkit"
)

func TestExchangeFillsEveryGhost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, ranks := testkit.Layout(t, 15)
		reach := rapid.IntRange(1, 6).Draw(t, "reach")
		label := func(p image.Point, field int) byte { return byte(1+p.Y*15+p.X) ^ byte(255*field) }
		index := func(f halo.Field, p image.Point) int { return (p.Y-f.Bounds.Min.Y)*f.Stride + p.X - f.Bounds.Min.X }
		fields := make([][]halo.Field, l.Grid().Len())
		for k := range fields {
			for j := range 2 {
				b := l.Ghosted(k, reach)
				f := halo.Field{Data: make([]byte, b.Dy()*20), Bounds: b, Size: 1, Stride: 20}
				for p := range testkit.Points(l.Owned(k)) {
					f.Data[index(f, p)] = label(p, j)
				}
				fields[k] = append(fields[k], f)
			}
		}
		testkit.Ranks(ranks, func(tr halo.Transport) {
			first, end := l.Range(tr.Rank())
			e := halo.NewExchange(tr, l, halo.Stencil{Reach: reach}, fields[first:end])
			e.Begin()
			for i := range end - first {
				e.Copy(i)
			}
			e.End()
		})
		for k, own := range fields {
			for j, f := range own {
				for p := range testkit.Points(f.Bounds) {
					if f.Data[index(f, p)] != label(p, j) {
						t.Fatalf("subdomain %d, field %d: wrong value at %v", k, j, p)
					}
				}
			}
		}
	})
}

func total(terms []float64, ranks int) float64 {
	totals := make([]float64, ranks)
	testkit.Ranks(ranks, func(tr halo.Transport) {
		s := halo.NewSums(1)
		for i := tr.Rank(); i < len(terms); i += ranks {
			s.Add(0, terms[i])
		}
		s.Reduce(tr, totals[tr.Rank():][:1])
	})
	return totals[ranks-1]
}

func TestSumsAreExactOnAnyRanks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		terms := rapid.SliceOf(rapid.Float64Range(-1e300, 1e300)).Draw(t, "terms")
		terms = append(terms, 1e305, -1e305)
		exact := new(big.Float).SetPrec(2200)
		for _, x := range terms {
			exact.Add(exact, big.NewFloat(x))
		}
		want, _ := exact.Float64()
		if one, three := total(terms, 1), total(terms, 3); one != three || !(math.Abs(one-want) <= 4e-16*math.Abs(want)) {
			t.Fatalf("one rank gives %v and three give %v, want %v", one, three, want)
		}
	})
	if got := total([]float64{1, math.Inf(1)}, 2); !math.IsNaN(got) {
		t.Errorf("an infinite term gave %v", got)
	}
}
