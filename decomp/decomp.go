// Package decomp is the geometry of a domain decomposition: the rectangles that
// an image is cut into, their colours, and the rank that owns each.
//
// Subdomains are numbered in reading order. Sizes need not divide: the heights
// of any two subdomains differ by at most a pixel, and so do the widths.
package decomp

import (
	"image"

	"github.com/rofdd/rofdd/internal/geom"
)

// Grid counts rows and columns of subdomains. One row makes vertical stripes.
type Grid struct{ Rows, Cols int }

// String returns the grid as RxC.
func (g Grid) String() string { return g.box().String() }

// Len is the number of subdomains.
func (g Grid) Len() int { return g.Rows * g.Cols }

// Colours is the number of colours, Nc: 3 for windows, 2 for stripes and 1 for
// a single subdomain.
func (g Grid) Colours() int { return g.box().Colours() }

// Colour returns the colour of subdomain k. The divergences of two subdomains
// of one colour never meet at a pixel.
func (g Grid) Colour(k int) int { return g.box().Colour(k) }

func (g Grid) box() geom.Grid { return geom.Grid{X: g.Cols, Y: g.Rows, Z: 1} }

// Fit returns the grid of one subdomain for each worker that cuts an image the
// least. Where the image is too small for that, it returns the nearest count
// that fits and still gives every rank a subdomain.
func Fit(width, height, ranks, threads int) Grid {
	g := geom.Fit(geom.Point{X: width, Y: height, Z: 1}, ranks, threads)
	return Grid{g.Y, g.X}
}

// Layout is an image cut by a grid and shared among ranks. Each rank owns a run
// of consecutive subdomains.
type Layout geom.Layout

// New returns the layout, or says why there is none.
func New(width, height int, g Grid, ranks int) (Layout, error) {
	l, err := geom.Cut(geom.Point{X: width, Y: height, Z: 1}, g.box(), ranks)
	return Layout(l), err
}

// Grid returns the grid.
func (l Layout) Grid() Grid {
	g := geom.Layout(l).Grid()
	return Grid{g.Y, g.X}
}

// Bounds returns the whole image.
func (l Layout) Bounds() image.Rectangle { return geom.Layout(l).Bounds().Rect() }

// Owned returns the pixels of subdomain k.
func (l Layout) Owned(k int) image.Rectangle { return geom.Layout(l).Owned(k).Rect() }

// Ghosted returns the pixels of the image within reach of subdomain k.
func (l Layout) Ghosted(k, reach int) image.Rectangle {
	return l.Owned(k).Inset(-reach).Intersect(l.Bounds())
}

// Neighbours lists in order the other subdomains with a pixel within reach of subdomain k.
func (l Layout) Neighbours(k, reach int) []int { return geom.Layout(l).Neighbours(k, reach) }

// Owner returns the rank that owns subdomain k.
func (l Layout) Owner(k int) int { return geom.Layout(l).Owner(k) }

// Range returns the subdomains of a rank: first up to, and not including, end.
func (l Layout) Range(rank int) (first, end int) { return geom.Layout(l).Range(rank) }

// Windows returns the pixels of a rank as at most three rectangles, top first.
func (l Layout) Windows(rank int) []image.Rectangle {
	var list []image.Rectangle
	for _, w := range geom.Layout(l).Windows(rank) {
		list = append(list, w.Rect())
	}
	return list
}
