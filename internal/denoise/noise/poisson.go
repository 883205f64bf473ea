package noise

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The table of the inverse holds so many counts, in so many steps of the transform.
const tableCounts, tableSteps = 64, 256

// anscombe is the generalised Anscombe transform, less its value at no counts.
// Below those the noise is the read noise alone, so it goes on as a straight line.
type anscombe struct {
	gain, offset float64
	root         float64 // of 3/8 and the read noise's variance, in counts
	// The algebraic inverse of a mean is short by these counts, at equal steps from first.
	short       [tableSteps + 2]float64
	first, step float64
}

func newAnscombe(m Model) *anscombe {
	read := m.ReadNoise.Value / m.Gain
	a := &anscombe{gain: m.Gain, offset: m.Offset.Value, root: math.Hypot(math.Sqrt(3.0/8), read)}
	// blurred is the mean transform of each count, over the read noise.
	var blurred [2 * tableCounts]float64
	const points = 64
	for i := range points {
		noise := read * distuv.UnitNormal.Quantile((float64(i)+0.5)/points)
		for k := range blurred {
			blurred[k] += a.of(float64(k)+noise) / points
		}
	}
	mean := func(counts float64) (sum float64) {
		chance := math.Exp(-counts)
		for k, z := range blurred {
			sum, chance = sum+chance*z, chance*counts/float64(k+1)
		}
		return sum
	}
	a.first, a.step = mean(0), (mean(tableCounts)-mean(0))/tableSteps
	short := -a.back(a.first)
	for i := range a.short {
		z := a.first + float64(i)*a.step
		for range 4 { // the shortfall changes slowly, so this settles at once
			counts := max(a.back(z)+short, 0)
			short = counts - a.back(mean(counts))
		}
		a.short[i] = short
	}
	return a
}

// of transforms counts.
func (a *anscombe) of(counts float64) float64 {
	if counts > 0 {
		return 2 * (math.Sqrt(counts+a.root*a.root) - a.root)
	}
	return counts / a.root
}

// back is the algebraic inverse of the transform.
func (a *anscombe) back(z float64) float64 {
	if z > 0 {
		return z * (z/4 + a.root)
	}
	return z * a.root
}

func (a *anscombe) forward(values []float64) {
	perGain := 1 / a.gain
	for i, x := range values {
		values[i] = a.of((x - a.offset) * perGain)
	}
}

func (a *anscombe) inverse(values []float64) {
	perStep := 1 / a.step
	for i, z := range values {
		short := a.short[0]
		if at := (z - a.first) * perStep; at >= tableSteps {
			short = a.short[tableSteps]
		} else if at > 0 {
			k := int(at)
			short = a.short[k] + (at-float64(k))*(a.short[k+1]-a.short[k])
		}
		values[i] = a.offset + a.gain*(a.back(z)+short)
	}
}

// line is a variance that grows with the mean.
type line struct{ intercept, slope float64 }

func (l line) at(mean float64) float64 { return l.intercept + l.slope*mean }

// fitLine makes the relative errors least, and gives little say to levels that stay far off.
func fitLine(levels []level) (l line) {
	n := len(levels)
	means, variances, weights := make([]float64, n), make([]float64, n), make([]float64, n)
	for round := range 6 {
		for i, v := range levels {
			expected := v.variance
			if round > 0 {
				expected = max(l.at(v.mean), v.variance/2)
			}
			off := (v.variance/expected - 1) / 0.2
			relative := expected / levels[0].variance
			means[i], variances[i], weights[i] = v.mean, v.variance, 1e6*v.weight/(relative*relative*(1+off*off))
		}
		l.intercept, l.slope = stat.LinearRegression(means, variances, weights, false)
	}
	return l
}

// unsaturated leaves out the blocks that reach the top, if enough others remain.
func unsaturated(blocks []block) []block {
	_, top := extremes(blocks)
	if rest := without(blocks, func(b block) bool { return b.high == top }); 4*len(rest) >= len(blocks) {
		return rest
	}
	return blocks
}

// fitPoisson fills in the parameters. It fails if the noise does not grow with the brightness.
func (m Model) fitPoisson(p patch, blocks []block) (Model, bool) {
	if len(blocks) > 0 { // an edge adds to the variance, and shows in that it is less white
		least := quantile(blocks, 0.75, whiteness) / 2
		blocks = unsaturated(without(blocks, func(b block) bool { return whiteness(b) < least }))
	}
	all := levels(blocks)
	if len(all) < 2 {
		m.Offset.Set, m.ReadNoise.Set = true, true
		return m, m.Gain != 0
	}
	dark, bright := all[0], all[len(all)-1]
	if m.Gain == 0 {
		l := fitLine(all)
		if m.Offset.Set && m.ReadNoise.Set {
			l.slope = quantile(all[len(all)/2:], 0.5, func(v level) float64 {
				return (v.variance - m.ReadNoise.Value*m.ReadNoise.Value) / (v.mean - m.Offset.Value)
			})
		} else if l.at(bright.mean) < 1.15*l.at(dark.mean) {
			return m, false
		}
		if m.Gain = Printed(l.slope); !(m.Gain > 0) || math.IsInf(m.Gain, 0) {
			return m, false
		}
	}
	// The variance would vanish at zero, which is the offset less the read noise's variance in counts.
	var zero, weights float64
	for _, v := range all {
		w := v.weight * (dark.variance / v.variance) * (dark.variance / v.variance)
		zero, weights = zero+w*(v.mean-v.variance/m.Gain), weights+w
	}
	zero /= weights
	if !m.Offset.Set {
		read := m.ReadNoise.Value * m.ReadNoise.Value / m.Gain
		if !m.ReadNoise.Set {
			read = m.Gain * p.readVariance(blocks[:max(len(blocks)/10, 1)], m.Gain, zero)
		}
		if m.Offset = Is(rounded(zero+read, m.Gain)); !m.ReadNoise.Set && read == 0 {
			m.ReadNoise = Is(0)
		}
	}
	if !m.ReadNoise.Set {
		read := math.Sqrt(max(m.Offset.Value-zero, 0) * m.Gain)
		m.ReadNoise = Is(Printed(read))
	}
	return m, true
}

// readVariance is the part of dark blocks' variance, in counts, that is not skewed as that
// of counts is. It is zero if the blocks cannot tell.
func (p patch) readVariance(dark []block, gain, zero float64) float64 {
	var n, second, third float64
	var values []float64
	limit := 3 * quantile(dark, 0.5, variance)
	for _, b := range dark {
		if b.total > limit {
			continue
		}
		values = p.values(values[:0], b)
		for _, v := range values {
			d := (v - b.mean) / gain
			n, second, third = n+1, second+(b.mean-zero)/gain, third+d*d*d
		}
	}
	second, third = second/cmp.Or(n, 1), max(third/cmp.Or(n, 1), 0)
	if doubt := 3*math.Sqrt(6*second*second*second/n) + second/4; second-third > doubt {
		return second - third
	}
	return 0
}
