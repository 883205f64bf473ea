package paper

import (
	"image"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/solver"
)

// interfaceBound is the paper's c1 for subdomains of equal size. It grows with
// the length of the interfaces, and bounds what splitting a field by colour
// adds to the square of its divergence.
func interfaceBound(size image.Point, g decomp.Grid) float64 {
	if g.Rows == 1 {
		return float64(g.Cols * (7*size.Y - 5))
	}
	return float64(7*(size.Y*g.Cols+g.Rows*size.X) - 11*g.Len())
}

// rateBound is the paper's bound on F - F* after n iterations of RJ, PJ or FPJ
// with exact local solves, given its value at the start.
func rateBound(m solver.Method, size image.Point, g decomp.Grid, start, n float64) float64 {
	colours, c1 := float64(g.Colours()), interfaceBound(size, g)
	switch m {
	case solver.RJ:
		return colours / n * ((2-1/colours)*start + 2*c1)
	case solver.PJ:
		return colours / n * (start + 2*c1)
	}
	return 4 * colours / ((n + 1) * (n + 1)) * (start + 2*c1)
}
