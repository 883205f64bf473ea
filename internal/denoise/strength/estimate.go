package strength

import (
	"fmt"
	"image"
	"math"
	"strings"
	"sync"

	"github.com/sourcegraph/conc/panics"
)

const fewestWindows = 4

// noise has, at each brightness, the power of its spectrum times the variance of its curve.
type noise struct {
	curve
	spectrum *spectrum // nil for white noise
	likeness []float64 // its correlation with the slices that follow; nil for none
}

// character describes the noise to the user.
func (n noise) character(replicas image.Point) string {
	var words []string
	if replicas != image.Pt(1, 1) {
		words = append(words, fmt.Sprintf("in pixels repeated %d by %d times", replicas.Y, replicas.X))
	} else if n.spectrum != nil {
		words = append(words, "correlated")
	}
	if n.likeness != nil {
		words = append(words, "shared between slices")
	}
	if trend := n.trend(); trend != "" {
		words = append(words, trend)
	}
	return strings.Join(words, ", and ")
}

// estimate returns the noise, or the reason why there is none to remove.
func (m *mosaic) estimate(resolution func(float64) float64, threads int) (n noise, unchanged string) {
	white := sync.OnceValues(m.white)
	if threads > 1 && len(m.windows) >= fewestWindows {
		go panics.Try(func() { white() }) // while this thread looks at the blocks; a panic comes again below
	}
	centre, spread := m.centre()
	step := resolution(math.Abs(centre) + spread)
	least, level := max(1e-5*spread, 1e-10*math.Abs(centre)), max(m.level(), step)
	blocks, drawn := m.blocks(level)
	if drawn <= 3*len(blocks) && !m.hasAtMost(2) {
		if n, ok := m.correlated(blocks, max(level, least)); ok {
			n.likeness = m.likeness(n)
			return n, ""
		}
	}
	if len(m.windows) < max(m.valid/20, fewestWindows) {
		return n, "it is too flat or too small to show any noise"
	}
	const mostClasses = 32
	if drawn > len(blocks) && m.hasAtMost(mostClasses) {
		return n, "it looks like a drawing or a map of classes"
	}
	// Rounding alone gives a deviation of 0.29 of the resolution.
	n, sigma := white()
	// Detail of under one level that carries on from slice to slice is the scene's.
	if n.likeness = m.likeness(n); sigma <= max(0.4*step, least) || sigma < step && n.likeness != nil {
		return n, "it has no noise beyond the rounding of its values"
	}
	return n, ""
}

// hasAtMost says whether the pixels have no more than so many different values.
func (m *mosaic) hasAtMost(values int) bool {
	seen := map[float64]bool{}
	for _, x := range m.pixels {
		if !math.IsNaN(x) {
			if seen[x] = true; len(seen) > values {
				return false
			}
		}
	}
	return true
}
