package solver

import "math"

// newFPJ is Lee and Park's fast pre-relaxed block Jacobi method. Its error falls
// as 1/n^2 with one thin exchange an iteration, at several times the sweeps of
// a whole-image method.
//
//	p' = the local solutions at q
//	t' = (1 + sqrt(1 + 4 t^2)) / 2
//	q' = p' + (t - 1)/t' (p' - p)
//
// Between steps Q holds the old p and state.Beta the factor, so that a variant
// can change its mind after it has seen F(p').
func newFPJ(l *ledger, on mesh) *block { return weightedFPJ(l, on, uniform(on.grid().Colours())) }

func weightedFPJ(l *ledger, on mesh, weights weighting) *block {
	b, convexity := newBlock(l, on, weights), weights.convexity(l.penalty)
	jacobi := b.jacobi(func(s *subdomain) {
		// The halo of q follows from those of p, and needs no exchange.
		s.lerpField(fieldQ, fieldP, -b.state.Beta, s.Bounds)
		b.solve(s, fieldQ)
		s.copyBox(fieldQ, fieldP, s.Bounds, s.ones)
		s.copyOwned(fieldP, fieldX)
		s.pass.Run()
	}).advance
	b.advance = func() {
		jacobi()
		b.state.Beta = momentum(&b.state.T, convexity)
	}
	return b
}

// rose says whether the last step raised F by more than the noise of its
// rounding. Near the minimum F falls as the square of the gap, and so by less
// than that: an iterate whose F came out low by luck would never be left.
func (l *ledger) rose() bool {
	epsilon, _ := l.roundoff()
	return l.state.Last.Dual > l.state.Before.Dual+16*epsilon*math.Sqrt(l.data.squares)
}
