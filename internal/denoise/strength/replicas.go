package strength

import (
	"image"
	"math"
)

// replicas returns how often each pixel is repeated along each axis, as
// when a coarse band is stored on a finer grid. That is 1, 1 for most images.
func (m *mosaic) replicas() image.Point {
	if len(m.steps) == 2 {
		if x := m.repeats(1); x > 1 {
			if y := m.repeats(m.width); y > 1 {
				return image.Pt(x, y)
			}
		}
	}
	return image.Pt(1, 1)
}

// repeats looks at the runs of equal pixels along an axis. Replicas have runs of one length, or
// of two lengths if the grids do not match. So has a chessboard, but its jumps are all the same.
func (m *mosaic) repeats(step int) int {
	const longest = 12
	var runs [longest + 2]float64
	var all, jumps float64
	p := m.pixels
	for i := m.width; i < len(p); i += 7 { // some are enough
		if jump := math.Abs(p[i] - p[i-step]); jump > 0 {
			n := 1
			for p[i+n*step] == p[i] { // a hole ends each line of a cell
				n++
			}
			if !math.IsNaN(p[i+n*step]) {
				runs[min(n, longest+1)]++
				all, jumps = all+1, jumps+jump
			}
		}
	}
	n := 1
	for n < longest && runs[n] <= all/100 {
		n++
	}
	if n == 1 || n == longest || all < 20 || runs[n]+runs[n+1] < 0.7*all || jumps < 1.2*all*m.level() {
		return 1
	}
	if runs[n+1] > runs[n]/4 {
		n++
	}
	return n
}
