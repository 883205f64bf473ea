// Package decomp is the geometry of a domain decomposition: the rectangles that
// an image is cut into, their colours, and the rank that owns each.
//
// Subdomains are numbered in reading order. Sizes need not divide: the heights
// of any two subdomains differ by at most a pixel, and so do the widths.
package decomp

import (
	"fmt"
	"image"
	"math"
)

// Grid counts rows and columns of subdomains. One row makes vertical stripes.
type Grid struct{ Rows, Cols int }

// String returns the grid as RxC.
func (g Grid) String() string { return fmt.Sprintf("%dx%d", g.Rows, g.Cols) }

// Len is the number of subdomains.
func (g Grid) Len() int { return g.Rows * g.Cols }

// Colours is the number of colours, Nc: 3 for windows, 2 for stripes and 1 for
// a single subdomain.
func (g Grid) Colours() int { return 1 + min(g.Rows-1, 1) + min(g.Cols-1, 1) }

// Colour returns the colour of subdomain k. The divergences of two subdomains
// of one colour never meet at a pixel.
func (g Grid) Colour(k int) int {
	n := g.Colours()
	return ((k/g.Cols-k%g.Cols)%n + n) % n
}

// Fit returns the grid of one subdomain for each worker that cuts an image the
// least. Where the image is too small for that, it returns the nearest count
// that fits and still gives every rank a subdomain.
func Fit(width, height, ranks, threads int) Grid {
	for n := ranks * threads; n >= ranks; n-- {
		if g := factor(width, height, n); g != (Grid{}) {
			return g
		}
	}
	return Grid{min(height, (ranks+width-1)/width), width}
}

func factor(width, height, n int) (best Grid) {
	least := math.MaxInt
	for rows := 1; rows <= min(n, height); rows++ {
		// A cut between columns counts double: files and memory both run along rows.
		if cut := (rows-1)*width + 2*(n/rows-1)*height; n%rows == 0 && n/rows <= width && cut < least {
			best, least = Grid{rows, n / rows}, cut
		}
	}
	return best
}

// Layout is an image cut by a grid and shared among ranks. Each rank owns a run
// of consecutive subdomains.
type Layout struct {
	grid                 Grid
	width, height, ranks int
}

// New returns the layout, or says why there is none.
func New(width, height int, g Grid, ranks int) (Layout, error) {
	switch {
	case width < 1 || height < 1:
		return Layout{}, fmt.Errorf("the image is empty: %d rows by %d columns", height, width)
	case ranks < 1 || g.Rows < 1 || g.Cols < 1:
		return Layout{}, fmt.Errorf("a grid of %v on %d ranks is empty; each count must be at least 1", g, ranks)
	case g.Rows > height || g.Cols > width:
		return Layout{}, fmt.Errorf("the grid %v is finer than the image, which has %d rows and %d columns; use a coarser grid", g, height, width)
	case ranks > g.Len():
		return Layout{}, fmt.Errorf("%d ranks are more than the %d subdomains of the grid %v; use fewer ranks or a finer grid", ranks, g.Len(), g)
	}
	return Layout{g, width, height, ranks}, nil
}

// Grid returns the grid.
func (l Layout) Grid() Grid { return l.grid }

// Bounds returns the whole image.
func (l Layout) Bounds() image.Rectangle { return image.Rect(0, 0, l.width, l.height) }

// start is where part i begins when n things are cut into parts.
func start(i, n, parts int) int { return i * n / parts }

// part inverts start: it is the part that holds thing x.
func part(x, n, parts int) int { return ((x+1)*parts - 1) / n }

// Owned returns the pixels of subdomain k.
func (l Layout) Owned(k int) image.Rectangle {
	g := l.grid
	row, col := k/g.Cols, k%g.Cols
	return image.Rect(start(col, l.width, g.Cols), start(row, l.height, g.Rows),
		start(col+1, l.width, g.Cols), start(row+1, l.height, g.Rows))
}

// Ghosted returns the pixels of the image within reach of subdomain k.
func (l Layout) Ghosted(k, reach int) image.Rectangle {
	return l.Owned(k).Inset(-reach).Intersect(l.Bounds())
}

// Neighbours lists in order the other subdomains with a pixel within reach of subdomain k.
func (l Layout) Neighbours(k, reach int) []int {
	var list []int
	r, g := l.Ghosted(k, reach), l.grid
	for row := part(r.Min.Y, l.height, g.Rows); row <= part(r.Max.Y-1, l.height, g.Rows); row++ {
		for col := part(r.Min.X, l.width, g.Cols); col <= part(r.Max.X-1, l.width, g.Cols); col++ {
			if n := row*g.Cols + col; n != k {
				list = append(list, n)
			}
		}
	}
	return list
}

// Owner returns the rank that owns subdomain k.
func (l Layout) Owner(k int) int { return part(k, l.grid.Len(), l.ranks) }

// Range returns the subdomains of a rank: first up to, and not including, end.
func (l Layout) Range(rank int) (first, end int) {
	return start(rank, l.grid.Len(), l.ranks), start(rank+1, l.grid.Len(), l.ranks)
}

// Windows returns the pixels of a rank as at most three rectangles, top first.
func (l Layout) Windows(rank int) []image.Rectangle {
	var list []image.Rectangle
	first, end := l.Range(rank)
	for k := first; k < end; {
		last := min(end, (k/l.grid.Cols+1)*l.grid.Cols) - 1
		r := l.Owned(k).Union(l.Owned(last))
		if n := len(list) - 1; n >= 0 && list[n].Min.X == r.Min.X && list[n].Max.X == r.Max.X {
			list[n] = list[n].Union(r)
		} else {
			list = append(list, r)
		}
		k = last + 1
	}
	return list
}
