package testkit

import (
	"image"
	"iter"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/decomp"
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
