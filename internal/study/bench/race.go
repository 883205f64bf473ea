package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// lap is one run of a denoiser from the start.
type lap struct {
	iterations      int
	seconds, excess float64 // excess is how far the result is from the goal, such as (E - E*) / E*
}

// racer is a denoiser and its laps so far, in order of iterations.
type racer struct {
	name  string
	cores int
	run   func(iterations int) (lap, error)
	laps  []lap
}

// reach finds a run that just gets below the target, to within 5% of its
// iterations. It gives up once a run that falls short has taken the limit.
func (r *racer) reach(target, limit float64) (best lap, ok bool, err error) {
	for {
		i := slices.IndexFunc(r.laps, func(l lap) bool { return l.excess <= target })
		next := 8
		switch n := len(r.laps); {
		case i == 0 || i > 0 && float64(r.laps[i].iterations) <= 1.05*float64(r.laps[i-1].iterations)+1:
			return r.laps[i], true, nil
		case i > 0:
			short, long := r.laps[i-1], r.laps[i]
			margin := max(short.iterations/20, 1)
			next = max(min(aim(short, long, target), long.iterations-margin), short.iterations+margin)
		case n > 0 && r.laps[n-1].seconds > limit:
			return lap{}, false, nil
		case n > 1:
			last := r.laps[n-1].iterations
			next = min(max(aim(r.laps[n-2], r.laps[n-1], target), last+last/20+1), 3*last)
		case n > 0:
			next = 20
		}
		l, err := r.run(next)
		if err != nil {
			return lap{}, false, err
		}
		if math.IsNaN(l.excess) {
			return lap{}, false, fmt.Errorf("%s gives NaN after %d iterations", r.name, next)
		}
		r.laps = append(r.laps, l)
		slices.SortFunc(r.laps, func(a, b lap) int { return cmp.Compare(a.iterations, b.iterations) })
	}
}

// aim returns the iterations at which a power law through two laps meets the target.
func aim(a, b lap, target float64) int {
	power := math.Log(a.excess/max(b.excess, 1e-12)) / math.Log(float64(b.iterations)/float64(a.iterations))
	return int(math.Ceil(min(float64(a.iterations)*math.Pow(a.excess/target, 1/max(power, 0.1)), 1e9)))
}
