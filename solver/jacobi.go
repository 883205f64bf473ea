package solver

// jacobi makes the outer iteration one in which all subdomains work at once.
// With no momentum its error falls as 1/n, so RJ and PJ are here to be compared with.
func (b *block) jacobi(work func(*subdomain)) *block {
	b.advance = func() {
		b.each(work)
		b.exchange()
		b.measure()
	}
	return b
}

// newRJ is the relaxed method: it solves the local problems in full, and moves
// 1/Nc of the way to their solutions.
func newRJ(l *ledger, on mesh) *block {
	b, stay := newBlock(l, on, uniform(1)), 1-1/float64(on.grid().Colours())
	return b.jacobi(func(s *subdomain) {
		b.solve(s, fieldP)
		s.lerpField(fieldP, fieldX, stay, s.owned)
		s.pass.Run()
	})
}

// newPJ is the pre-relaxed method: the factor Nc is inside the local problems,
// and it takes their solutions as they are.
func newPJ(l *ledger, on mesh) *block {
	b := newBlock(l, on, uniform(on.grid().Colours()))
	return b.jacobi(b.replace)
}
