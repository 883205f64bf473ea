// Package overlap says how many sweeps a whole-image method makes between
// exchanges. The solver follows it, and the scaling model prices it.
package overlap

import "github.com/rofdd/rofdd/internal/geom"

// MaxDepth is the most sweeps that share one pass over memory. A deeper pass
// over a wide image no longer fits the second-level cache.
const MaxDepth = 32

// volumeDepth is MaxDepth for a volume, where each sweep keeps a slice of a tile in the cache.
const volumeDepth = 8

func most(axes int) int {
	if axes == 3 {
		return volumeDepth
	}
	return MaxDepth
}

// Passes is the fewest passes over memory that some sweeps need.
func Passes(sweeps, axes int) int { return (sweeps + most(axes) - 1) / most(axes) }

// Depth is the sweeps for each exchange. The ghosts are one pixel wider, and
// are recomputed in between: at most an eighth of a subdomain's shorter side,
// where that is not tiny.
func Depth(l geom.Layout) int {
	depth, g, size := most(l.Axes()), l.Grid(), l.Bounds().Size()
	for _, axis := range [][2]int{{size.X, g.X}, {size.Y, g.Y}, {size.Z, g.Z}} {
		if axis[1] > 1 {
			depth = min(depth, axis[0]/axis[1]/8)
		}
	}
	return max(depth, 4)
}
