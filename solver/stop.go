package solver

import (
	"errors"
	"math"
)

// A status as a saved state holds it.
const (
	running int64 = iota
	converged
	completed
	iterationLimit
	stalled
)

var statuses = []Status{Running, Converged, Completed, IterationLimit, Stalled}

// judge decides, after each step, whether and why the run stops.
func (r *Run) judge() error {
	st, s := &r.state, &r.settings
	if math.IsNaN(st.Last.Gap + st.Last.Primal + st.Last.Dual) {
		return errors.New("the iteration overflowed; use precision 64, or declare huge values as missing")
	}
	// At very strong smoothing the gap stands still for long, while F falls.
	if gap := r.certifiedGap(); gap < 0.9*st.BestGap || st.Last.Dual < st.BestDual-0.05*st.BestGap {
		st.BestGap, st.BestDual, st.BestAt = min(gap, st.BestGap), min(st.Last.Dual, st.BestDual), st.Iterations
	}
	canRefine := s.Precision == 0 && st.Precision == 32
	switch atLimit := st.Iterations >= int64(s.MaxIter); {
	case s.Tol == NoTol:
		if atLimit {
			st.Status = completed
		}
	case r.reachedTol():
		st.Status = converged
	case atLimit:
		st.Status = iterationLimit
	case canRefine && (!r.resolves(st.Last.Primal) || r.stuck() && r.nearFloor()):
		st.Refine = true
	case r.stuck() && s.Method == PDHG && st.Tau == 0 && !r.nearFloor():
		st.Tau, st.BestAt = firstPockStep, st.Iterations
		r.method = fallBack(r)
	case r.stuck():
		st.Status = stalled
	}
	return nil
}

func (r *Run) reachedTol() bool {
	st, s := &r.state, &r.settings
	switch {
	case s.Stop == StopGap:
		return r.relativeGap() <= s.Tol
	case s.MinEnergy != 0:
		return r.dualEnergy(st.Last)-s.MinEnergy < s.Tol*s.MinEnergy
	}
	// A step that the monotone method has turned down says nothing about convergence.
	return st.Beta >= 0 && math.Abs(st.Last.Dual-st.Before.Dual) <= s.Tol*r.dualEnergy(st.Last)
}

func (r *Run) nearFloor() bool { return r.state.BestGap <= 4*r.floor(r.state.Last.Primal) }

// stuck says whether the second half of the run has brought no real gain. Even
// the slowest method here takes 29% off the gap when its iterations double.
func (r *Run) stuck() bool {
	st := &r.state
	patience := int64(4000)
	if recipes[r.settings.Method].block {
		patience = 100
	}
	if r.nearFloor() {
		patience /= 10
	}
	return st.Iterations-st.BestAt > max(patience, st.BestAt-st.Origin)
}
