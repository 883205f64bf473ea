package solver

import (
	"math"

	"github.com/rofdd/rofdd/internal/kernel"
)

// newFISTA is Beck and Teboulle's method on the whole dual problem: the paper's
// baseline. It has a proven rate, and takes about three times the sweeps of PDHG.
func newFISTA(l *ledger) scheme {
	convexity := l.convexity()
	return scheme{
		start: func(s *subdomain) { s.Frame(s.planes[planeU]) },
		op:    kernel.FISTA, planes: l.withFields([]plane{planeV}, fieldP, fieldY), result: planeU,
		next: func(st *state, _ int64) [3]float64 { return [3]float64{momentum(&st.T, convexity)} },
		finish: func(s *subdomain) {
			s.pass.Then(kernel.Div, s.measured(), s.operands(planeU, planeG, fieldP))
		},
	}
}

// momentum advances Nesterov's sequence t, and returns the next extrapolation.
// The convexity is that of Huber's term, times the step. If there is any, t
// levels off and the rate is linear.
func momentum(t *float64, convexity float64) float64 {
	old := *t
	rest := 1 - old*old*convexity/(1+convexity)
	*t = (rest + math.Sqrt(float64(rest*rest)+4*old*old)) / 2
	return (old - 1) / *t * restraint(*t, convexity)
}

// restraint is the share of an extrapolation that a convex term leaves, at the new t.
func restraint(t, convexity float64) float64 { return max(1-convexity*(t-1), 0) }
