package solver

import (
	"math"

	"github.com/rofdd/rofdd/internal/kernel"
)

// pdhg is the primal-dual hybrid gradient method of Zhu and Chan. It has the
// cheapest sweep, the fewest sweeps and the least memory, so it is the default.
//
// Its schedule has no proof of convergence. If the gap fails to fall by a third
// while the sweeps double, the accelerated method of Chambolle and Pock, which
// has one, carries on from the same iterate.
type pdhg struct{ *whole }

func newPDHG(r *Run) method {
	if r.state.Tau != 0 {
		return fallBack(r)
	}
	return pdhg{newWhole(r, scheme{
		op: kernel.PDHG, planes: []plane{planeV, planeP1, planeP2}, result: planeV,
		next: func(_ *state, sweep int64) [3]float64 {
			k := float64(sweep)
			tau := 0.2 + 0.08*k
			return [3]float64{tau, (0.5 - 5/(15+k)) / tau}
		},
	})}
}

func (m pdhg) step() {
	const grace = 256
	m.whole.step()
	st := &m.state
	if st.Iterations-st.Origin < max(grace, 2*(st.MarkAt-st.Origin)) {
		return
	}
	if st.MarkAt > 0 && st.Last.Gap > st.MarkGap*2/3 {
		st.Tau = firstPockStep
		m.method = fallBack(m.Run)
	}
	st.MarkGap, st.MarkAt = st.Last.Gap, st.Iterations
}

func fallBack(r *Run) method {
	r.each(func(s *subdomain) {
		s.Frame(s.planes[planeU])
		s.Copy(s.planes[planeU], s.planes[planeV], s.Bounds)
	})
	return newWhole(r, scheme{
		op: kernel.Pock, planes: []plane{planeV, planeU, planeP1, planeP2}, result: planeU,
		next: func(st *state, _ int64) [3]float64 { return pockScalars(&st.Tau) },
	})
}

const firstPockStep = 1

// pockScalars returns the scalars of one sweep of Chambolle and Pock's
// Algorithm 2 with primal step tau, and shrinks that step. Any convexity up to
// the true one, which is 1, keeps their proof.
func pockScalars(tau *float64) [3]float64 {
	const convexity = 0.5
	t := *tau
	theta := 1 / math.Sqrt(1+2*convexity*t)
	*tau = theta * t
	return [3]float64{1 / t, t / (1 + t), theta}
}
