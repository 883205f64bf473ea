package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/rofdd/rofdd/internal/fault"
)

// fitSpeckle fills in the parameters. It fails if there are too few blocks to go by.
func (m Model) fitSpeckle(p patch, blocks []block) (Model, bool, error) {
	m, err := m.fitSign(p, blocks)
	if err != nil || m.Quantity != Decibels && m.Floor == 0 {
		return m, false, err
	}
	// Whether they are amplitudes or intensities, the pixels are now in proportion to the signal.
	linear := patch{slices.Clone(p.pixels), p.width}
	if m.Quantity == Decibels {
		m.intensities(linear.pixels)
	} else {
		Model{}.intensities(linear.pixels)
	}
	short, skew, evenness, ok := linear.logMoments(blocks)
	if !ok || short < shortfall(mostLooks, 1) {
		m.Quantity = cmp.Or(m.Quantity, Intensity)
		return m, m.Looks != 0, nil
	}
	m.Quantity = cmp.Or(m.Quantity, quantityOf(m.Looks, short, skew))
	if quantile(blocks, 0.75, whiteness) > 0.95 { // speckle that is not white is uneven of itself
		short *= speckleShare(evenness, skew/skewOf(looksOf(short, m.power())))
	}
	m.Looks = cmp.Or(m.Looks, Printed(looksOf(short, m.power())))
	return m, true, nil
}

// speckleShare is the part of the shortfall that is not texture. Texture as fine as the pixels has the
// spectrum of speckle, but it differs from block to block, and its logarithm has no dark tail.
// Both arguments are 1 for speckle alone.
func speckleShare(evenness, skew float64) float64 {
	// The third cumulant of speckle goes as the square of its shortfall. But looks of
	// unequal weight lack some skew too, so that counts only as far as the blocks are uneven.
	bySkew := max(math.Sqrt(max(skew, 0)), evenness*evenness*evenness)
	return max(min(evenness, bySkew), 0.5)
}

// fitSign tells decibels by their sign, and else finds the floor. It leaves that zero if no pixel is positive.
func (m Model) fitSign(p patch, blocks []block) (Model, error) {
	var values []float64
	for i := 0; i < len(blocks); i += len(blocks)/256 + 1 {
		values = p.values(values, blocks[i])
	}
	if len(blocks) < fewestBlocks {
		values = slices.DeleteFunc(slices.Clone(p.pixels), math.IsNaN)
	}
	n := len(values)
	if n == 0 || m.Quantity == Decibels || m.Floor != 0 {
		return m, nil
	}
	slices.Sort(values)
	negative, _ := slices.BinarySearch(values, 0)
	positive, _ := slices.BinarySearch(values, math.SmallestNonzeroFloat64)
	switch {
	// Radar's decibels are mostly from -40 to 10, and speckle spreads them by several.
	case m.Quantity == "" && 10*negative > 6*n && values[n/100] > -100 && values[n*9/10]-values[n/10] > 1:
		m.Quantity = Decibels
	case 10*negative > 4*n:
		return m, fault.Inputf("speckle multiplies a positive signal, but %d%% of the pixels are negative; "+
			"give --quantity db if they are decibels, and else use --noise gaussian or auto", 100*negative/n)
	case positive < n:
		// The more negative values there are, the less the least positive ones mean.
		m.Floor = Printed(values[positive+negative*(n-positive)/n/2] / 4)
	}
	return m, nil
}

// logMoments returns the shortfall and the skewness of the logarithm in a typical block. The
// evenness is 1 if the quieter blocks differ no more than those of white speckle, and else less.
func (p patch) logMoments(blocks []block) (short, skew, evenness float64, ok bool) {
	var shorts, skews, values []float64
	for i := 0; i < len(blocks); i += len(blocks)/1024 + 1 {
		values = p.values(values[:0], blocks[i])
		n, least := float64(len(values)), math.Inf(1)
		var mean, centre, second, third float64
		for _, v := range values {
			if mean += v / n; v > 0 {
				least = min(least, v)
			}
		}
		for k, v := range values {
			values[k] = math.Log(max(v, least/2))
			centre += values[k] / n
		}
		for _, v := range values {
			d := v - centre
			second, third = second+d*d/n, third+d*d*d/n
		}
		if second > 0 {
			shorts, skews = append(shorts, (math.Log(mean)-centre)*n/(n-1)), append(skews, third/(second*math.Sqrt(second)))
		}
	}
	if len(shorts) == 0 {
		return 0, 0, 0, false
	}
	// Texture only adds to the shortfall. Of blocks of speckle alone, a quarter show less than this share of it.
	const quartile = 0.87
	// And their median is this many times their lowest decile, give or take the luck of the sample.
	n := len(shorts)
	spread := 1.27 * (1 + 0.5/math.Sqrt(float64(n)))
	slices.Sort(shorts)
	return shorts[n/4] / quartile, median(skews), min(spread*shorts[n/10]/shorts[n/2], 1), true
}

// looksOf inverts shortfall, by bisection.
func looksOf(short, power float64) float64 {
	few, many := float64(fewestLooks), float64(mostLooks)
	for range 40 {
		if middle := math.Sqrt(few * many); shortfall(middle, power) > short {
			few = middle
		} else {
			many = middle
		}
	}
	return few
}

// skewOf is the skewness of the logarithm of speckle in a typical block.
func skewOf(looks float64) float64 {
	const seen = 0.8 // the share of it that so few pixels show
	return -2 * seen * mathext.Zeta(3, looks) / math.Pow(mathext.Zeta(2, looks), 1.5)
}

// quantityOf tells amplitude from intensity: by the shortfall if the looks are known, and else by the
// skewness of the logarithm. With many looks the two are alike, and so are their results.
func quantityOf(looks, short, skew float64) string {
	if looks != 0 {
		if short*short < shortfall(looks, 1)*shortfall(looks, 0.5) {
			return Amplitude
		}
		return Intensity
	}
	if fewer := looksOf(short, 0.5); fewer > 0.7 && 2*skew < skewOf(fewer)+skewOf(looksOf(short, 1)) {
		return Amplitude
	}
	return Intensity
}
