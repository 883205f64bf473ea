package solver

import "math"

// fpj is Lee and Park's fast pre-relaxed block Jacobi method. Its error falls
// as 1/n^2 with one thin exchange an iteration, at several times the sweeps of
// a whole-image method.
//
//	p' = the local solutions at q
//	t' = (1 + sqrt(1 + 4 t^2)) / 2
//	q' = p' + (t - 1)/t' (p' - p)
//
// Between steps Q holds the old p and state.Beta the factor, so that a variant
// can change its mind after it has seen F(p').
type fpj struct {
	*block
	work      func(*subdomain)
	convexity float64
}

func newFPJ(l *ledger, on mesh) blockMethod { return weightedFPJ(l, on, uniform(on.grid().Colours())) }

func weightedFPJ(l *ledger, on mesh, weights weighting) *fpj {
	m := &fpj{block: newBlock(l, on, weights), convexity: weights.convexity(l.penalty)}
	m.work = func(s *subdomain) {
		// The halo of q follows from those of p, and needs no exchange.
		s.lerpField(fieldQ, fieldP, -m.state.Beta, s.Bounds)
		m.solve(s, fieldQ)
		s.copyField(fieldQ, fieldP)
		s.copyOwned(fieldP, fieldX)
		s.pass.Run()
	}
	return m
}

func (m *fpj) carried() []plane { return m.withFields(m.block.carried(), fieldQ) }

func (m *fpj) advance() {
	m.begin()
	m.each(m.work)
	m.exchange()
	m.measure()
	m.state.Beta = momentum(&m.state.T, m.convexity)
}

// rose says whether the last step raised F by more than the noise of its
// rounding. Near the minimum F falls as the square of the gap, and so by less
// than that: an iterate whose F came out low by luck would never be left.
func (m *fpj) rose() bool {
	epsilon, _ := m.roundoff()
	return m.state.Last.Dual > m.state.Before.Dual+16*epsilon*math.Sqrt(m.data.squares)
}
