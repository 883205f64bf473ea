package testkit

import (
	"image"
	"iter"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/geom"
)

// Layout draws an image of up to side by side pixels, a grid on it down to
// subdomains of one pixel, and a number of ranks.
func Layout(t *rapid.T, side int) (decomp.Layout, int) {
	width, height := rapid.IntRange(1, side).Draw(t, "width"), rapid.IntRange(1, side).Draw(t, "height")
	g := decomp.Grid{
		Rows: rapid.IntRange(1, min(height, 7)).Draw(t, "rows"),
		Cols: rapid.IntRange(1, min(width, 7)).Draw(t, "cols"),
	}
	ranks := rapid.IntRange(1, min(g.Len(), 5)).Draw(t, "ranks")
	l, err := decomp.New(width, height, g, ranks)
	if err != nil {
		t.Fatal(err)
	}
	return l, ranks
}

// Points yields the pixels of r in reading order.
func Points(r image.Rectangle) iter.Seq[image.Point] {
	return func(yield func(image.Point) bool) {
		for i := range r.Dx() * r.Dy() {
			if !yield(r.Min.Add(image.Pt(i%r.Dx(), i/r.Dx()))) {
				return
			}
		}
	}
}

// Nearest draws one of n things, of which this machine has the first few, and
// returns the nearest that it has. So a seed draws the same cases on any machine.
func Nearest[T any](t *rapid.T, label string, n int, have []T) T {
	return have[min(rapid.IntRange(0, n-1).Draw(t, label), len(have)-1)]
}

// Volume draws a box of up to side pixels each way, a grid on it, and a number of ranks.
func Volume(t *rapid.T, side int) (geom.Layout, int) {
	upTo := func(most geom.Point, label string) geom.Point {
		draw := func(n int) int { return rapid.IntRange(1, n).Draw(t, label) }
		return geom.Point{X: draw(most.X), Y: draw(most.Y), Z: draw(most.Z)}
	}
	size := upTo(geom.Point{X: side, Y: side, Z: side}, "side")
	g := geom.Grid(upTo(size, "parts"))
	ranks := rapid.IntRange(1, min(g.Len(), 5)).Draw(t, "ranks")
	return geom.NewLayout(size, g, ranks), ranks
}

// Voxels yields the pixels of b in the order of storage.
func Voxels(b geom.Box) iter.Seq[geom.Point] {
	return func(yield func(geom.Point) bool) {
		for p := range b.Rows() {
			for ; p.X < b.Max.X; p.X++ {
				if !yield(p) {
					return
				}
			}
		}
	}
}
