// Package overlap says how many sweeps a whole-image method makes between
// exchanges. The solver follows it, and the scaling model prices it.
package overlap

import "github.com/rofdd/rofdd/decomp"

// MaxDepth is the most sweeps that share one pass over memory. A deeper pass
// over a wide image no longer fits the second-level cache.
const MaxDepth = 20

// Depth is the sweeps for each exchange. The ghosts are one pixel wider, and
// are recomputed in between: at most an eighth of a subdomain's shorter side,
// where that is not tiny.
func Depth(l decomp.Layout) int {
	depth, g := MaxDepth, l.Grid()
	if g.Rows > 1 {
		depth = min(depth, l.Bounds().Dy()/g.Rows/8)
	}
	if g.Cols > 1 {
		depth = min(depth, l.Bounds().Dx()/g.Cols/8)
	}
	return max(depth, 4)
}
