package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/rofdd/rofdd/internal/fault"
)

const (
	fewestLooks = 0.1
	mostLooks   = 1_000_000
	// decibel is one in natural logarithms of the intensity.
	decibel = math.Ln10 / 10
)

// power is that of the intensity which a pixel is, or is the decibels of.
func (m Model) power() float64 {
	if m.Quantity == Amplitude {
		return 0.5
	}
	return 1
}

// shortfall is by how much the mean of the logarithm of speckle is below the logarithm of its mean.
func shortfall(looks, power float64) float64 {
	raised, _ := math.Lgamma(looks + power)
	plain, _ := math.Lgamma(looks)
	if power == 1 {
		raised, plain = math.Log(looks), 0
	}
	return raised - plain - power*mathext.Digamma(looks)
}

// logarithm makes speckle add to the signal.
type logarithm struct {
	deviation, shortfall float64
	decibels             bool
}

func newLogarithm(m Model) logarithm {
	return logarithm{m.power() * math.Sqrt(mathext.Zeta(2, m.Looks)), shortfall(m.Looks, m.power()), m.Quantity == Decibels}
}

func (l logarithm) forward(values []float64) {
	factor := 1 / l.deviation
	for i, x := range values {
		if l.decibels {
			values[i] = x * decibel * factor
		} else {
			values[i] = math.Log(x) * factor
		}
	}
}

func (l logarithm) inverse(values []float64) {
	for i, z := range values {
		if x := z*l.deviation + l.shortfall; l.decibels {
			values[i] = x / decibel
		} else {
			values[i] = math.Exp(x)
		}
	}
}

// fillZeros gives a logarithm to the pixels that are not positive. One amid data was darker than
// could be measured, and gets half of its least neighbour. An area of them gets the floor.
func (m Model) fillZeros(p patch, x, y int, row []float64) {
	for i, v := range row {
		if !(v <= 0) {
			continue
		}
		var buffer [8]float64
		around := p.ring(buffer[:0], x+i, y, 1)
		valid := len(around)
		around = slices.DeleteFunc(around, func(v float64) bool { return v <= 0 })
		if row[i] = m.Floor; 2*len(around) >= max(valid, 1) {
			row[i] = max(slices.Min(around)/2, math.SmallestNonzeroFloat64)
		}
	}
}

// fitSpeckle fills in the parameters. It fails if there are too few blocks to go by.
func (m Model) fitSpeckle(p patch, blocks []block) (Model, bool, error) {
	var values []float64
	for i := 0; i < len(blocks); i += len(blocks)/512 + 1 {
		values = p.values(values, blocks[i])
	}
	if len(blocks) < fewestBlocks {
		values = slices.DeleteFunc(slices.Clone(p.pixels), math.IsNaN)
	}
	if slices.Sort(values); len(values) == 0 {
		return m, false, nil
	}
	n := len(values)
	negative, _ := slices.BinarySearch(values, 0)
	positive, _ := slices.BinarySearch(values, math.SmallestNonzeroFloat64)
	// Radar's decibels are mostly from -40 to 10, and speckle spreads them by several.
	if spread := values[n*9/10] - values[n/10]; m.Quantity == "" && m.Floor == 0 && 10*negative > 6*n && values[n/100] > -100 && spread > 1 {
		m.Quantity = Decibels
	}
	if m.Quantity != Decibels && m.Floor == 0 {
		if 10*negative > 4*n {
			return m, false, fault.Inputf("speckle multiplies a positive signal, but %d%% of the pixels are negative; "+
				"give --quantity db if they are decibels, and else use --noise gaussian or auto", 100*negative/n)
		}
		if positive == n {
			return m, false, nil
		}
		// As large a share of the positive values lies below the floor as there are negative ones.
		floor := values[positive+negative*(n-positive)/n/2] / 4
		m.Floor = Printed(floor)
	}
	if m.Looks != 0 && m.Quantity != "" {
		return m, true, nil
	}
	short, skew, ok := m.logMoments(p, blocks)
	if !ok {
		if m.Quantity == "" {
			m.Quantity = Intensity
		}
		return m, m.Looks != 0, nil
	}
	if m.Quantity == "" {
		m.Quantity = quantityOf(m.Looks, short, skew)
	}
	if m.Looks == 0 {
		looks := looksOf(short, m.power())
		m.Looks = Printed(looks)
	}
	return m, true, nil
}

// logMoments returns the shortfall and the skewness of the logarithm in a typical block. The looks
// that come from the first keep the mean, even where the speckle is not quite of the gamma law.
func (m Model) logMoments(p patch, blocks []block) (short, skew float64, ok bool) {
	var moments [][2]float64
	var logs []float64
	for _, b := range blocks {
		logs = logs[:0]
		for y := range blockSide {
			logs = append(logs, p.row(b.x, b.y+y)...)
			if m.Quantity != Decibels {
				m.fillZeros(p, b.x, b.y+y, logs[y*blockSide:])
			}
		}
		logs = slices.DeleteFunc(logs, math.IsNaN)
		logarithm{deviation: 1, decibels: m.Quantity == Decibels}.forward(logs)
		var centre, mean, second, third float64
		n := float64(len(logs))
		for _, v := range logs {
			centre += v / n
		}
		for _, v := range logs {
			d := v - centre
			mean, second, third = mean+math.Exp(d)/n, second+d*d/n, third+d*d*d/n
		}
		if second > 0 {
			moments = append(moments, [2]float64{math.Log(mean) * n / (n - 1), third / (second * math.Sqrt(second))})
		}
	}
	if len(moments) < fewestBlocks {
		return 0, 0, false
	}
	return quantile(moments, 0.5, func(m [2]float64) float64 { return m[0] }), quantile(moments, 0.5, func(m [2]float64) float64 { return m[1] }), true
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

// quantityOf tells amplitude from intensity: by the shortfall if the looks are known, and else by the
// skewness of the logarithm. With many looks the two are alike, and so are their results.
func quantityOf(looks, short, skew float64) string {
	if looks != 0 {
		if short*short < shortfall(looks, 1)*shortfall(looks, 0.5) {
			return Amplitude
		}
		return Intensity
	}
	const seen = 0.8 // the share of the skewness that a typical block shows
	skewOf := func(looks float64) float64 {
		return -2 * seen * mathext.Zeta(3, looks) / math.Pow(mathext.Zeta(2, looks), 1.5)
	}
	if fewer := looksOf(short, 0.5); fewer > 0.7 && 2*skew < skewOf(fewer)+skewOf(looksOf(short, 1)) {
		return Amplitude
	}
	return Intensity
}
