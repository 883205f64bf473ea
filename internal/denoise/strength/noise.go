package strength

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// erode clears each flag that has a cleared one in its window.
func (m *mosaic) erode(flags []bool) {
	old := make([]bool, len(flags))
	for _, step := range m.steps {
		copy(old, flags)
		clear(flags)
		inner := flags[step : len(flags)-step]
		before, here, after := old[:len(inner)], old[step:][:len(inner)], old[2*step:][:len(inner)]
		for i := range inner {
			inner[i] = before[i] && here[i] && after[i]
		}
	}
}

// plainlyLively says whether a glance finds well over so many windows, which saves listing them.
func (m *mosaic) plainlyLively(windows int) bool {
	const step = 37
	found, p := 0, m.pixels
	for i := m.width + 1; i < len(p)-m.width-1; i += step {
		if math.Abs(p[i]-p[i-1]) > 0 && math.Abs(p[i]-p[i-m.width]) > 0 && !math.IsNaN(p[i+1]+p[i+m.width]+p[i+m.width+1]+p[i+m.width-1]+p[i-m.width+1]+p[i-m.width-1]) {
			found += step
		}
	}
	return found > 2*windows
}

// findWindows marks flat fill, such as an undeclared collar or a saturated sky,
// and lists the windows that stay clear of it and of the holes.
func (m *mosaic) findWindows() {
	if m.windows != nil {
		return
	}
	p, n := m.pixels, len(m.pixels)
	first, last := m.steps[0], m.steps[len(m.steps)-1]
	level := func(i, step int) bool { return math.Abs(p[i]-p[i-step])+math.Abs(p[i]-p[i+step]) == 0 }
	lively := make([]bool, n)
	for i := range lively {
		flat := !math.IsNaN(p[i]) && level(i, first) && level(i, last) && (first == last || level(i-last, first) && level(i+last, first))
		lively[i] = !flat
	}
	m.erode(lively)
	m.fill = make([]bool, n)
	for i, x := range p {
		m.fill[i], lively[i] = !lively[i], lively[i] && !math.IsNaN(x)
	}
	m.erode(lively)
	m.windows = make([]int, 0, n)
	for i, ok := range lively {
		if ok {
			m.windows = append(m.windows, i)
		}
	}
}

// sortedSome returns a thousand or two of the values that are not NaN, in order.
func sortedSome(values []float64) (some []float64) {
	for i, step := 0, len(values)/1024|1; len(some) == 0 && step > 0; i, step = 0, step/2 {
		for ; i < len(values); i += step {
			if !math.IsNaN(values[i]) {
				some = append(some, values[i])
			}
		}
	}
	slices.Sort(some)
	return some
}

// quantile returns about that quantile of the values that are not NaN.
func quantile(values []float64, q float64) float64 {
	some := sortedSome(values)
	if len(some) == 0 {
		return math.NaN()
	}
	return some[int(q*float64(len(some)-1))]
}

// around is the mean of a pixel's window, without its holes.
func (m *mosaic) around(centre int) float64 {
	sum, n := 0.0, 0.0
	for _, row := range [3]int{centre - m.width, centre, centre + m.width} {
		for _, x := range m.pixels[row-1 : row+2] {
			if !math.IsNaN(x) {
				sum, n = sum+x, n+1
			}
		}
	}
	return sum / n
}

// level is the least difference between neighbours that is not zero: one level, if the values have levels.
func (m *mosaic) level() float64 {
	least := math.Inf(1)
	for i, x := range m.pixels[1:] {
		if d := math.Abs(x - m.pixels[i]); d < least && d > 0 {
			least = d
		}
	}
	return least
}

// some returns a value for each of a thousand or two windows.
func (m *mosaic) some(value func(centre int) float64) (values []float64) {
	for k := 0; k < len(m.windows); k += len(m.windows)/1024 | 1 {
		values = append(values, value(m.windows[k]))
	}
	return values
}

// centre returns the median and the interquartile range of the lively pixels, or else of all.
func (m *mosaic) centre() (median, spread float64) {
	values := m.pixels
	if len(m.windows) > 0 {
		values = m.some(func(i int) float64 { return m.pixels[i] })
	}
	return quantile(values, 0.5), quantile(values, 0.75) - quantile(values, 0.25)
}

// filter returns a window's product of second differences, scaled to keep the
// deviation of white noise, and its steepness. The first is blind to edges
// along the axes. Under Gaussian noise, the second is independent of it.
func (m *mosaic) filter(i int) (detail, steepness float64) {
	p := m.pixels
	second := func(i, step int) float64 { return (p[i-step] - p[i]) + (p[i+step] - p[i]) }
	if a := m.steps[0]; len(m.steps) == 1 {
		return second(i, a) / math.Sqrt(6), math.Abs(p[i+a] - p[i-a])
	}
	w := m.width
	right := (p[i+1-w] - p[i-1-w]) + (p[i+1] - p[i-1]) + (p[i+1+w] - p[i-1+w])
	down := (p[i+w-1] - p[i-w-1]) + (p[i+w] - p[i-w]) + (p[i+w+1] - p[i-w+1])
	return (second(i-w, 1) - 2*second(i, 1) + second(i+w, 1)) / 6, math.Abs(right) + math.Abs(down)
}

// roughDeviation is that of a normal variable, from its absolute values.
func roughDeviation(sizes []float64) float64 { return quantile(sizes, 0.9) / 1.645 }

// window is what filter sees at one place.
type window struct {
	detail, steepness float64
	centre            int
}

// steepestFlat returns the steepness up to which a window counts as flat: that
// of the flatter half, or what noise alone can reach. The flatter half by
// itself would favour the regions whose noise is clipped, and so weaker.
func steepestFlat(windows []window) float64 {
	const noiseReach = 9 // deviations; 98% of the windows of pure noise are less steep
	var steepnesses, details []float64
	step := len(windows)/1024 | 1
	for i := 0; i < len(windows); i += step {
		steepnesses = append(steepnesses, windows[i].steepness)
	}
	median := quantile(steepnesses, 0.5)
	for i := 0; i < len(windows); i += step {
		if windows[i].steepness <= median {
			details = append(details, windows[i].detail)
		}
	}
	return max(median, noiseReach*roughDeviation(details))
}

// flatVariance estimates the noise from the flat windows, by a trimmed mean
// square. A median would be as coarse as the values are.
func flatVariance(windows []window) float64 {
	const cut, keptVariance = 3, 0.9733 // of a normal variable within 3 deviations
	limit := steepestFlat(windows)
	flat := make([]float64, 0, len(windows))
	for _, w := range windows {
		if w.steepness <= limit {
			flat = append(flat, w.detail)
		}
	}
	sigma := roughDeviation(flat)
	for range 3 {
		sum, n := 0.0, 0.0
		for _, d := range flat {
			if d <= cut*sigma {
				sum, n = sum+d*d, n+1
			}
		}
		sigma = math.Sqrt(sum / max(n, 1) / keptVariance)
	}
	return sigma * sigma
}

// white estimates the noise as if it were white, and returns its usual deviation too.
func (m *mosaic) white() (n noise, sigma float64) {
	windows := make([]window, len(m.windows))
	for k, centre := range m.windows {
		detail, steepness := m.filter(centre)
		windows[k] = window{math.Abs(detail), steepness, centre}
	}
	// A dither is all at the filter's frequency, and would count as more than there is.
	variance, most := flatVariance(windows), stat.Mean(m.some(m.variance), nil)
	if variance > most {
		return noise{curve: constant(most)}, math.Sqrt(most)
	}
	some := windows[:0]
	for k := 0; k < len(windows); k += len(windows)/(1<<15) | 1 {
		some = append(some, windows[k])
	}
	n.curve = fitCurve(some, 400, func(w window) float64 { return m.around(w.centre) }, flatVariance)
	if n.straighten(); n.trend() != "" {
		unclipped := m.unclipped(some, variance)
		belief := m.beliefInCurve(some, n.curve)
		for k, v := range n.variance {
			n.variance[k] = max(variance+belief*(v-variance), min(v, unclipped))
		}
	}
	if n.trend() == "" {
		n.curve = constant(variance)
	}
	return n, math.Sqrt(variance)
}

// unclipped returns the variance of the noise before it was clipped, if much of the band is
// a black ground, as in a scan, and else zero. Clipping at its mean leaves a third of it.
func (m *mosaic) unclipped(windows []window, variance float64) float64 {
	black := quantile(m.some(func(i int) float64 { return m.pixels[i] }), 0)
	clipped := 0
	for _, w := range windows {
		if m.pixels[w.centre] == black {
			clipped++
		}
	}
	if 5*clipped < len(windows) { // half of the ground's pixels are black
		return 0
	}
	return 3 * variance
}

// variance is that of a window's pixels. Noise alone cannot exceed it.
func (m *mosaic) variance(centre int) float64 {
	values := append(make([]float64, 0, 5), m.pixels[centre])
	for _, step := range m.steps {
		values = append(values, m.pixels[centre-step], m.pixels[centre+step])
	}
	return stat.Variance(values, nil)
}
