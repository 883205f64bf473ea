package solver

import (
	"math"

	"github.com/rofdd/rofdd/internal/kernel"
)

// newFISTA is Beck and Teboulle's method on the whole dual problem: the paper's
// baseline. It has a proven rate, and takes about three times the sweeps of PDHG.
func newFISTA(*ledger) scheme {
	return scheme{
		start: func(s *subdomain) { s.Frame(s.planes[planeU]) },
		op:    kernel.FISTA, planes: []plane{planeV, planeP1, planeP2, planeY1, planeY2}, result: planeU,
		next: func(st *state, _ int64) [3]float64 { return [3]float64{momentum(&st.T)} },
		finish: func(s *subdomain) {
			s.pass.Then(kernel.Div, s.extended(), s.operands(planeU, planeG, planeP1))
		},
	}
}

// momentum advances Nesterov's sequence t, and returns the next extrapolation.
func momentum(t *float64) float64 {
	old := *t
	*t = (1 + math.Sqrt(1+4*old*old)) / 2
	return (old - 1) / *t
}
