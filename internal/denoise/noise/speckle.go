package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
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
	return raised - plain - power*mathext.Digamma(looks)
}

// intensities converts pixels in place. Those below zero become zero.
func (m Model) intensities(values []float64) {
	const most = 1e300
	decibels, amplitude := m.Quantity == Decibels, m.Quantity == Amplitude
	for i, x := range values {
		switch {
		case decibels:
			x = math.Exp(x * decibel)
		case x <= 0:
			x = 0
		case amplitude:
			x *= x
		}
		if values[i] = x; x > most {
			values[i] = most
		}
	}
}

// lift adds to each intensity a share of the median of the four beside it. The logarithm of few looks
// has a long dark tail, which would be left as specks; this cuts it, and blurs no edge. It also
// gives a value to a zero amid data. An area of zeros stays zero.
func (m Model) lift(p patch, x, y int, row []float64) {
	const most = 0.25
	share := 1.0 / 3 / max(m.Looks, 1)
	above, line, below := p.lines(y)
	for i, v := range row {
		// Intensities are ordered as their bits are, which compare without branches. A hole is the greatest.
		k := x + i
		a, b := math.Float64bits(line[max(k-1, 0)]), math.Float64bits(line[min(k+1, len(line)-1)])
		c, d := math.Float64bits(above[k]), math.Float64bits(below[k])
		one, other := math.Float64frombits(max(min(a, b), min(c, d))), math.Float64frombits(min(max(a, b), max(c, d)))
		middle := (one + other) / 2
		if v != 0 && middle != 0 { // on a slanting edge two of the four are bright, and a harmonic mean hardly heeds them
			middle = one / middle * other
		}
		if max(a, b, c, d) > math.Float64bits(math.MaxFloat64) {
			beside := [4]float64{p.at(k-1, y), p.at(k+1, y), p.at(k, y-1), p.at(k, y+1)}
			if middle = v; !math.IsNaN(v) {
				if valid := slices.DeleteFunc(beside[:], math.IsNaN); len(valid) > 0 {
					middle = median(valid)
				}
			}
		}
		if row[i] = v + share*middle; v == 0 {
			row[i] = most * middle
		}
	}
}

// logarithm makes speckle add to the signal. It takes lifted intensities, and gives back the file's quantity.
type logarithm struct {
	deviation, floor, power float64
	shifts                  []knot
	decibels                bool
}

func newLogarithm(m Model) logarithm {
	floor := max(math.Pow(m.Floor, 1/m.power()), 1e-300)
	// One over the looks is the variance of the best estimate of the logarithm, and the lifted one comes close.
	return logarithm{1 / math.Sqrt(m.Looks), floor, m.power(), m.Correction.knots(), m.Quantity == Decibels}
}

func (l logarithm) forward(values []float64) {
	factor, floor := 1/l.deviation, math.Log(l.floor)/l.deviation
	for i, x := range values {
		if values[i] = floor; x != 0 {
			values[i] = math.Log(x) * factor
		}
	}
}

func (l logarithm) inverse(values []float64) {
	for i, z := range values {
		if x := shifted(l.shifts, z) * l.deviation * l.power; l.decibels {
			values[i] = x / decibel
		} else {
			values[i] = math.Exp(x)
		}
	}
}
