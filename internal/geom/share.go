package geom

import (
	"fmt"
	"math"
)

// String returns the grid as RxC, or as DxRxC if it has slabs.
func (g Grid) String() string {
	if g.Z == 1 {
		return fmt.Sprintf("%dx%d", g.Y, g.X)
	}
	return fmt.Sprintf("%dx%dx%d", g.Z, g.Y, g.X)
}

// Fit returns the grid of one subdomain for each worker that cuts a box the
// least. Where the box is too small for that, it returns the nearest count
// that fits and still gives every rank a subdomain.
func Fit(size Point, ranks, threads int) Grid {
	for n := ranks * threads; n >= ranks; n-- {
		if g := factor(size, n); g != (Grid{}) {
			return g
		}
	}
	rows := (ranks + size.X - 1) / size.X
	return Grid{size.X, min(size.Y, rows), min(size.Z, (rows+size.Y-1)/size.Y)}
}

func factor(size Point, n int) (best Grid) {
	least := math.MaxInt
	for slabs := min(n, size.Z); slabs >= 1; slabs-- {
		for rows := 1; n%slabs == 0 && rows <= min(n/slabs, size.Y); rows++ {
			g := Grid{n / slabs / rows, rows, slabs}
			// A cut between columns counts double: files and memory both run along rows.
			cut := (g.Z-1)*size.Y*size.X + (g.Y-1)*size.Z*size.X + 2*(g.X-1)*size.Z*size.Y
			if g.Len() == n && g.X <= size.X && cut < least {
				best, least = g, cut
			}
		}
	}
	return best
}

// Share returns the layout of a grid, or says why there is none. The zero grid
// stands for the one that fits that many threads on each rank. A grid may leave
// out its slabs, or all but them.
func Share(size Point, g Grid, ranks, threads int) (Layout, error) {
	switch {
	case size.X < 1 || size.Y < 1 || size.Z < 1:
	case g == Grid{}:
		g = Fit(size, ranks, threads)
	case g.Z == 0:
		g.Z = 1
	case g.X == 0 && g.Y == 0:
		g.X, g.Y = 1, 1
	}
	return Cut(size, g, ranks)
}

// Cut is NewLayout for numbers that may not fit.
func Cut(size Point, g Grid, ranks int) (Layout, error) {
	what, slices := "image", ""
	if size.Z != 1 {
		what, slices = "volume", fmt.Sprintf("%d slices, ", size.Z)
	}
	switch {
	case size.X < 1 || size.Y < 1 || size.Z < 1:
		return Layout{}, fmt.Errorf("the %s is empty: %s%d rows by %d columns", what, slices, size.Y, size.X)
	case ranks < 1 || g.X < 1 || g.Y < 1 || g.Z < 1:
		return Layout{}, fmt.Errorf("a grid of %v on %d ranks is empty; each count must be at least 1", g, ranks)
	case g.Z > 1 && size.Z == 1:
		return Layout{}, fmt.Errorf("the grid %v cuts along depth, which an image has not; give it as RxC", g)
	case g.X > size.X || g.Y > size.Y || g.Z > size.Z:
		return Layout{}, fmt.Errorf("the grid %v is finer than the %s, which has %s%d rows and %d columns; use a coarser grid", g, what, slices, size.Y, size.X)
	case ranks > g.Len():
		return Layout{}, fmt.Errorf("%d ranks are more than the %d subdomains of the grid %v; use fewer ranks or a finer grid", ranks, g.Len(), g)
	}
	return NewLayout(size, g, ranks), nil
}
