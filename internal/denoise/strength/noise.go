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
		for i := step; i < len(flags)-step; i++ {
			flags[i] = old[i-step] && old[i] && old[i+step]
		}
	}
}

// findWindows marks flat fill, such as an undeclared collar or a saturated sky,
// and lists the windows that stay clear of it and of the holes.
func (m *mosaic) findWindows() {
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

// quantile returns about that quantile of the values that are not NaN.
func quantile(values []float64, q float64) float64 {
	var some []float64
	for i, step := 0, len(values)/4096|1; len(some) == 0 && step > 0; i, step = 0, step/2 {
		for ; i < len(values); i += step {
			if !math.IsNaN(values[i]) {
				some = append(some, values[i])
			}
		}
	}
	if len(some) == 0 {
		return math.NaN()
	}
	slices.Sort(some)
	return some[int(q*float64(len(some)-1))]
}

// some returns a value for each of a few thousand windows.
func (m *mosaic) some(value func(centre int) float64) (values []float64) {
	for k := 0; k < len(m.windows); k += len(m.windows)/4096 | 1 {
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

// steepestFlat returns the steepness up to which a window counts as flat: that
// of the flatter half, or what noise alone can reach. The flatter half by
// itself would favour the regions whose noise is clipped, and so weaker.
func (m *mosaic) steepestFlat() float64 {
	const noiseReach = 9 // deviations; 98% of the windows of pure noise are less steep
	median := quantile(m.some(func(i int) float64 { _, steepness := m.filter(i); return steepness }), 0.5)
	return max(median, noiseReach*roughDeviation(m.some(func(i int) float64 {
		if detail, steepness := m.filter(i); steepness <= median {
			return math.Abs(detail)
		}
		return math.NaN()
	})))
}

// noise estimates the deviation from the flat windows, by a trimmed mean
// square. A median would be as coarse as the values are.
func (m *mosaic) noise() float64 {
	const cut, keptVariance = 3, 0.9733 // of a normal variable within 3 deviations
	limit := m.steepestFlat()
	flat := make([]float64, 0, len(m.windows))
	for _, i := range m.windows {
		if detail, steepness := m.filter(i); steepness <= limit {
			flat = append(flat, math.Abs(detail))
		}
	}
	if len(flat) == 0 {
		return 0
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
	// A dither is all at the filter's frequency, and would count as more than there is.
	return min(sigma, math.Sqrt(stat.Mean(m.some(m.variance), nil)))
}

// variance is that of a window's pixels. Noise alone cannot exceed it.
func (m *mosaic) variance(centre int) float64 {
	values := []float64{m.pixels[centre]}
	for _, step := range m.steps {
		values = append(values, m.pixels[centre-step], m.pixels[centre+step])
	}
	return stat.Variance(values, nil)
}
