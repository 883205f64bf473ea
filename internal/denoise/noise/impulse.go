package noise

import (
	"math"
	"slices"
)

const (
	// standsOut is the threshold, in deviations of the noise. Four Gaussian pixels in 10,000 pass it.
	standsOut = 3
	// shortestLine is the run of salt or of pepper that is taken for a line or an area.
	shortestLine = 5
)

// median sorts values, of which there must be one.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[(len(values)-1)/2]/2 + values[len(values)/2]/2
}

func (m *Model) isGrain(v float64) bool { return m.Salt.equals(v) || m.Pepper.equals(v) }

// credible drops the salt and pepper round a pixel of value v. It keeps those that v or another value comes
// close to: they are clipped noise, and without them a dark ground would be outvoted at its edges.
func (m *Model) credible(around []float64, v float64) []float64 {
	reached := func(grain Number) bool {
		near := func(x float64) bool { return !m.isGrain(x) && math.Abs(x-grain.Value) < m.Threshold/2 }
		return !grain.Set || near(v) || slices.ContainsFunc(around, near)
	}
	salt, pepper := reached(m.Salt), reached(m.Pepper)
	return slices.DeleteFunc(around, func(x float64) bool { return !salt && m.Salt.equals(x) || !pepper && m.Pepper.equals(x) })
}

// within is 1 for a difference that is, and else 0.
func within(difference, threshold float64) (n int) {
	if math.Abs(difference) <= threshold {
		n = 1
	}
	return n
}

// fillImpulses replaces each impulse of a row by the median of its neighbours.
func (m *Model) fillImpulses(p patch, x, y int, row []float64) {
	above, line, below := p.lines(y)
	inner := y > 0 && (y+1)*p.width < len(p.pixels)
	threshold, grains := m.Threshold, m.Salt.Set || m.Pepper.Set
	for i, v := range row {
		k := x + i
		if grains && m.isGrain(v) {
			row[i] = m.fillGrain(p, k, y, v)
			continue
		}
		// Most pixels are close to two of their neighbours, and need no more thought.
		if k > 0 && k < len(line)-1 && inner {
			if within(v-line[k-1], threshold)+within(v-line[k+1], threshold)+within(v-above[k], threshold)+within(v-below[k], threshold) >= 2 {
				continue
			}
		}
		row[i] = m.fillSpike(p, k, y, v)
	}
}

// fillSpike takes a pixel for an impulse if it stands out from all its neighbours but one. So a
// pair is filled, and a line or a corner is not. It must stand out further in texture.
func (m *Model) fillSpike(p patch, x, y int, v float64) float64 {
	var buffer [16]float64
	around := m.credible(p.ring(buffer[:0], x, y, 1), v)
	n := len(around)
	if n < 3 || math.IsNaN(v) {
		return v
	}
	middle, low, high := median(around), around[1], around[n-2]
	excess, way := v-high, 1.0
	if v < middle {
		excess, way = low-v, -1
	}
	if excess <= max(m.Threshold, high-low) {
		return v
	}
	// Optics spread a star, so it lifts the pixels beside it above those further out.
	beside := slices.DeleteFunc(append(buffer[:0], p.at(x-1, y), p.at(x+1, y), p.at(x, y-1), p.at(x, y+1)), math.IsNaN)
	if len(beside) == 0 {
		return middle
	}
	foot := median(beside)
	if outer := p.ring(buffer[:0], x, y, 2); len(outer) > 0 && excess < 8*(way*(foot-median(outer))-m.Threshold/3) {
		return v
	}
	return middle
}

// fillGrain fills salt and pepper however dense they are, but not a saturated line or area, nor clipped noise.
func (m *Model) fillGrain(p patch, x, y int, v float64) float64 {
	for _, step := range [4][2]int{{1, 0}, {0, 1}, {1, 1}, {1, -1}} {
		run := 1
		for _, way := range [2]int{-1, 1} {
			for i := way; run < shortestLine && p.at(x+i*step[0], y+i*step[1]) == v; i += way {
				run++
			}
		}
		if run == shortestLine {
			return v
		}
	}
	var buffer [24]float64
	around := p.ring(buffer[:0], x, y, 1)
	if len(around) < 3 {
		return v
	}
	all := median(around)
	if around = m.credible(around, v); len(around) < 3 {
		around = m.credible(p.ring(around, x, y, 2), v)
	}
	if len(around) < 3 { // the ground is itself black or white
		return all
	}
	if middle := median(around); math.Abs(v-middle) > m.Threshold {
		return middle
	}
	return v
}

// underlying estimates the Gaussian noise from the smaller differences of neighbours, which impulses hardly change.
func (m Model) underlying(p patch, corners [][2]int) float64 {
	var sizes []float64
	for i := 0; i < len(corners); i += len(corners)/512 + 1 {
		for y := 0; y < blockSide; y += 4 {
			upper, lower := p.row(corners[i][0], corners[i][1]+y), p.row(corners[i][0], corners[i][1]+y+1)
			for x := 0; x < blockSide; x += 2 {
				four := [4]float64{upper[x], upper[x+1], lower[x], lower[x+1]}
				flat := four[0] == four[1] && four[1] == four[2] && four[2] == four[3] && upper[0] == upper[blockSide-1]
				if d := math.Abs(four[0]-four[1]-four[2]+four[3]) / 2; !math.IsNaN(d) && !slices.ContainsFunc(four[:], m.isGrain) && !flat {
					sizes = append(sizes, d)
				}
			}
		}
	}
	if len(sizes) < len(corners)/(len(corners)/512+1)+1 { // an eighth of them: the rest is flat, or holes
		return 0
	}
	return median(sizes) / 0.6745
}

// fitImpulse fills in the parameters. Sigma is the Gaussian noise, or zero if that is unknown.
func (m Model) fitImpulse(p patch, corners [][2]int, blocks []block, sigma float64) Model {
	low, high := extremes(blocks)
	if len(blocks) == 0 {
		return m
	}
	salt, someSalt := p.sprinkled(blocks, high, high-low)
	pepper, somePepper := p.sprinkled(blocks, low, high-low)
	// In a dark picture the pepper is hard to see, but the salt gives it away.
	if !m.Salt.Set && (salt || pepper && someSalt) {
		m.Salt = Is(high)
	}
	if !m.Pepper.Set && (pepper || salt && somePepper) {
		m.Pepper = Is(low)
	}
	if m.Threshold == 0 {
		if sigma == 0 {
			sigma = m.underlying(p, corners)
		}
		if sigma == 0 {
			sigma = (high - low) / 100
		}
		m.Threshold = Printed(standsOut * sigma)
	}
	return m
}

// sprinkled says whether an extreme value is strewn over pixels that are far from it. Clipped noise
// is not: it lies among values that come close to it.
func (p patch) sprinkled(blocks []block, extreme, span float64) (surely, perhaps bool) {
	var alone, near int
	var values []float64
	for _, b := range blocks {
		if b.low != extreme && b.high != extreme {
			continue
		}
		values = p.values(values[:0], b)
		equal, next, others := 0, math.Inf(1), 0.0
		for _, v := range values {
			if d := math.Abs(v - extreme); d == 0 {
				equal++
			} else {
				next, others = min(next, d), others+d
			}
		}
		switch {
		case 3*equal > len(values):
		case next > max(others/float64(len(values)-equal)/2, span/10):
			alone++
		default:
			near++
		}
	}
	return alone >= max(8, len(blocks)/50, near/8), alone+near >= max(8, len(blocks)/10)
}
