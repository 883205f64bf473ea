package strength

import (
	"math"
	"slices"
)

// rising is 0 at one value of x, and 1 at another.
func rising(x, from, to float64) float64 { return (x - from) / (to - from) }

// fading is 1 up to one value of x, and falls to 0 at another.
func fading(x, from, to float64) float64 {
	if x < to {
		return min(rising(x, to, from), 1)
	}
	return 0
}

// belief returns the share of the quiet blocks' spectrum that is taken for noise.
//
// White noise through a short filter is level at the bottom of the spectrum, and falls to the
// top. A scene under white noise bends the other way. So a top that is level above the rounding
// means white noise, and one that is levelling off does too, unless there is next to no doubt.
func (s *spectrum) belief(doubt, rounding float64) float64 {
	const (
		steepestBottom       = 2.4 // noise that is blurred by a pixel has 2, and a scene 2.5 or more
		leastFall, clearFall = 1.25, 2.1
	)
	fall, before := s.over(high)/s.over(top), s.over(middle)/s.over(higher)
	switch {
	case s.over(lower) > steepestBottom*s.over(middle):
		return 0
	case s.over(top) < 2*rounding, fall > clearFall, fall > max(0.9*before, leastFall):
		return fading(doubt, 0.4, 1)
	case fall > leastFall:
		return fading(doubt, 0.1, 0.2)
	}
	return 0
}

// doubt is about 0 if the quiet blocks, whose spectrum is s, hold noise, and 1 or more if they
// hold texture. The two can have the same spectrum. But noise is a floor that is the same
// everywhere at one brightness, so the blocks pile up on it. It is Gaussian, and has no grain.
// If it is of one level and not clipped, it has no more bright specks than dark ones.
func (m *mosaic) doubt(blocks []block, s *spectrum, symmetric bool) float64 {
	chance := 1 / math.Sqrt(float64(len(blocks)))
	step := quiet(blocks, coarse, 0.1, 0.3).over(coarse) / quiet(blocks, coarse, 0, 0.1).over(coarse)
	skew, kurtosis := m.moments(blocks)
	doubt := max(rising(step-chance, 1, 1.6), rising(kurtosis, 3, 3.6), rising(s.grain()-chance, 1, 2.4))
	if symmetric {
		doubt = max(doubt, rising(skew-chance/3, 0, 0.15))
	}
	return doubt
}

// grain is the ratio of the coarse power in the stronger direction to that in the weaker.
func (s *spectrum) grain() float64 {
	var across, down float64
	for _, i := range slices.Concat(coarse[:]...) {
		if y, x := i/side, i%side; x > y {
			across, down = across+s[i], down+s[x*side+y]
		}
	}
	return max(across/down, down/across)
}

// moments returns the mean skew and the median kurtosis, within the quieter
// blocks, of second differences between squares of four pixels.
func (m *mosaic) moments(blocks []block) (skew, kurtosis float64) {
	var powers, kurtoses []float64
	for _, b := range blocks {
		powers = append(powers, b.weight*b.power.over(coarse))
	}
	limit := quantile(powers, 0.3)
	for k, b := range blocks {
		if powers[k] > limit {
			continue
		}
		p, _ := m.patch(b.corner)
		for i := range len(p) - side - 1 {
			p[i] += p[i+1] + p[i+side] + p[i+side+1]
		}
		var second, third, fourth, n float64
		for y := 2; y < side-3; y++ {
			for i := y*side + 2; i < (y+1)*side-3; i++ {
				for _, d := range [2]float64{2*p[i] - p[i-2] - p[i+2], 2*p[i] - p[i-2*side] - p[i+2*side]} {
					second, third, fourth, n = second+d*d, third+d*d*d, fourth+d*d*d*d, n+1
				}
			}
		}
		if second > 0 {
			skew, kurtoses = skew+third/second*math.Sqrt(n/second), append(kurtoses, n*fourth/(second*second))
		}
	}
	if len(kurtoses) == 0 {
		return 0, 0
	}
	slices.Sort(kurtoses)
	return skew / float64(len(kurtoses)), kurtoses[len(kurtoses)/2]
}

// beliefInCurve is 1 if what follows the curve is white noise, and 0 if it is the texture of all
// that has some brightness, such as clouds. Texture is stronger at twice the scale, and has
// heavy tails. A window counts by its variance, as it does in the risk.
func (m *mosaic) beliefInCurve(windows []window, c curve) float64 {
	const (
		most       = 4096 // windows that are looked at
		normalTail = 2.33 // the 95% quantile of a normal variable's size, over the 60% one
	)
	var sum, total float64
	variances := make([]float64, len(windows))
	for k, w := range windows {
		variances[k] = c.at(m.around(w.centre))
		total += variances[k]
	}
	var details, doubles []float64
	for k, w := range windows {
		if sum += variances[k]; variances[k] > 0 && sum > float64(len(details))*total/most {
			if double := m.doubled(w.centre); !math.IsNaN(double) {
				deviation := math.Sqrt(variances[k])
				details, doubles = append(details, w.detail/deviation), append(doubles, math.Abs(double)/deviation)
			}
		}
	}
	n := len(details)
	if n == 0 { // a thin or riddled band shows no sign of texture
		return 1
	}
	slices.Sort(details)
	slices.Sort(doubles)
	colour, tail := doubles[n*7/10]/details[n*7/10], details[n*19/20]/details[n*6/10]/normalTail
	return fading(colour*tail, 1.35, 1.6)
}

// doubled is the detail of filter at twice the scale, from squares of four pixels. It is NaN near a hole.
func (m *mosaic) doubled(centre int) (detail float64) {
	if centre < 2*m.width+2 || centre+3*m.width+3 >= len(m.pixels) {
		return math.NaN()
	}
	taps := [6]float64{1, 1, -2, -2, 1, 1}
	for y, down := range taps {
		for x, right := range taps {
			detail += down * right * (m.pixels[centre+(y-2)*m.width+x-2] - m.pixels[centre])
		}
	}
	return detail / 12
}
