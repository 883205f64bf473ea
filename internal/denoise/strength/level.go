package strength

import (
	"math"
	"sort"
)

// curve is the variance of the noise against brightness, through a few points in order of brightness.
type curve struct{ brightness, variance []float64 }

func constant(variance float64) curve { return curve{[]float64{0}, []float64{variance}} }

// fitCurve sorts things into bins of brightness, and measures the variance in each. The
// outer bins are small, since a few bright pixels can hold much of the noise.
func fitCurve[T any](things []T, fewest int, brightness func(T) float64, variance func([]T) float64) (c curve) {
	values := make([]float64, len(things))
	for i, thing := range things {
		values[i] = brightness(thing)
	}
	sorted, last := sortedSome(values), 0.0
	var edges []float64
	for _, q := range []float64{0.08, 0.2, 0.4, 0.6, 0.8, 0.92, 0.98} {
		if min(q-last, 1-q)*float64(len(things)) >= float64(fewest) {
			edges, last = append(edges, sorted[int(q*float64(len(sorted)))]), q
		}
	}
	places := make([]uint8, len(things))
	for i, x := range values {
		places[i] = uint8(sort.SearchFloat64s(edges, x))
	}
	bin := make([]T, 0, len(things)/4) // one serves for all, since fresh memory costs more than these passes
	for k := range len(edges) + 1 {
		sum := 0.0
		bin = bin[:0]
		for i, place := range places {
			if int(place) == k {
				bin, sum = append(bin, things[i]), sum+values[i]
			}
		}
		if 2*len(bin) >= min(fewest, len(things)) { // equal values can empty a bin
			c.brightness, c.variance = append(c.brightness, sum/float64(len(bin))), append(c.variance, variance(bin))
		}
	}
	c.tame()
	return c
}

// tame lowers what no noise does, and so is the texture of all that has some brightness, such as
// clouds or print. Speckle grows fastest: its deviation is in step with the brightness.
func (c curve) tame() {
	const slack, mostInShadow = 2, 8 // ratios of variances
	half := len(c.variance) / 2
	for k := range c.variance {
		if k < half {
			c.variance[k] = min(c.variance[k], mostInShadow*c.variance[half])
		} else if k > 1 && c.variance[k-1] > 0 {
			growth := (c.brightness[k] - c.brightness[0]) / (c.brightness[k-1] - c.brightness[0])
			c.variance[k] = min(c.variance[k], slack*growth*growth*c.variance[k-1])
		}
	}
}

// straighten lowers what grows faster than counts do, whose variance is linear in the brightness.
// Clouds over a calm sea have no slope at first, and then a steep one.
func (c curve) straighten() {
	const slack, doubt = 1.5, 1.15 // of a slope, and of one bin's variance
	slope := math.Inf(1)
	for k, v := range c.variance {
		// Bins that are nearer than the noise were parted by chance, and show no slope.
		if run := c.brightness[k] - c.brightness[0]; run > 2*math.Sqrt(c.variance[0]) {
			c.variance[k] = min(v, c.variance[0]+slack*slope*run)
			if k > 1 {
				slope = min(slope, max(doubt*v-c.variance[0], 0)/run)
			}
		}
	}
}

func (c curve) at(x float64) float64 {
	for k, b := range c.brightness {
		if x < b {
			if k == 0 {
				return c.variance[0]
			}
			return c.variance[k] + (c.variance[k-1]-c.variance[k])*(b-x)/(b-c.brightness[k-1])
		}
	}
	return c.variance[len(c.variance)-1]
}

// trend says how the noise goes with brightness, or nothing if it hardly does.
func (c curve) trend() string {
	const notable = 2.25 // a ratio of variances
	n := len(c.variance)
	dark, bright := c.variance[min(1, (n-1)/2)], c.variance[max(n-2, n/2)]
	switch {
	case bright > notable*dark:
		return "growing with brightness"
	case dark > notable*bright:
		return "falling with brightness"
	}
	return ""
}
