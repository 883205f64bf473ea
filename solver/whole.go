package solver

import (
	"math"

	"github.com/rofdd/rofdd/internal/kernel"
	"github.com/rofdd/rofdd/internal/overlap"
)

// A scheme is the sweep of a whole-image method.
type scheme struct {
	op     kernel.Op
	planes []plane // those that a sweep updates
	result plane
	// next returns the scalars of the next sweep, the k-th from p = 0, and advances the state.
	next func(st *state, k int64) [3]float64
	// finish, if set, appends to the pass what makes the result plane.
	finish func(*subdomain)
}

// whole runs a scheme on every subdomain as if on one image. It trades wide
// ghosts once in a round of sweeps, and each sweep recomputes the ghosts that
// later ones need. So every pixel sees the same arithmetic on any grid.
type whole struct {
	*Run
	scheme
	exchange func()
	work     func(*subdomain)
	round    [][3]float64 // the scalars of its sweeps
	checking bool
}

func newWhole(r *Run, s scheme) *whole {
	w := &whole{Run: r, scheme: s, exchange: r.exchanger(false, s.planes...), round: make([][3]float64, 0, overlap.MaxDepth)}
	w.work = w.sweep
	return w
}

func (w *whole) image() plane     { return w.result }
func (w *whole) carried() []plane { return w.planes }

func (w *whole) step() {
	st, left := &w.state, w.interval()
	st.Before, st.BeforeAt = st.Last, st.Iterations
	for rounds := (left + w.reach - 2) / (w.reach - 1); rounds > 0; rounds-- {
		if st.Iterations > st.Origin { // loading has filled the first ghosts
			w.exchange()
		}
		w.round = w.round[:left/rounds]
		for i := range w.round {
			w.round[i] = w.next(st, st.Iterations-st.Origin)
			st.Iterations++
		}
		left, w.checking = left-len(w.round), rounds == 1
		w.each(w.work)
	}
	w.record()
}

func (w *whole) sweep(s *subdomain) {
	o := s.operands(planeV, planeG, planeP1)
	for i, scalars := range w.round {
		o.A, o.B, o.C = scalars[0], scalars[1], scalars[2]
		s.pass.Then(w.op, s.owned.Inset(i-len(w.round)), o)
	}
	s.updates += len(w.round) * area(s.owned)
	if !w.checking {
		s.pass.Run()
		return
	}
	if w.finish != nil {
		w.finish(s)
	}
	s.measure(w.result)
}

// interval is the number of sweeps to the next check. A check costs about two
// sweeps, so it aims at the sweep where a power law through the last two gaps
// meets the tolerance. Nothing here depends on the grid.
func (w *whole) interval() int {
	const first, fewest, most = 16, 4, 128
	st, s := &w.state, &w.settings
	done := float64(st.Iterations - st.Origin)
	n := min(max(first, done), most)
	switch {
	case s.Tol == NoTol:
	case s.Stop == StopEnergy:
		n = 1
	case done > 0:
		power := 3.0
		if st.BeforeAt > st.Origin && st.Last.Gap > 0 && st.Before.Gap > 0 {
			// The decay steepens as a run goes on, hence the half.
			power = min(max(math.Log(st.Before.Gap/st.Last.Gap)/math.Log(done/float64(st.BeforeAt-st.Origin))+0.5, 2), 5)
		}
		needed := done*math.Pow(w.relativeGap()/s.Tol, 1/power) - done
		n = min(max(math.Ceil(needed), fewest, done/32), 2*done, most)
	}
	return min(int(n), s.MaxIter-int(st.Iterations))
}
