package solver

// jacobi is a block Jacobi method with no momentum. Its error falls as 1/n, so
// it is here to be compared with.
type jacobi struct {
	*block
	work func(*subdomain)
}

// newRJ is the relaxed method: it solves the local problems in full, and moves
// 1/Nc of the way to their solutions.
func newRJ(l *ledger, on mesh) blockMethod {
	m := &jacobi{block: newBlock(l, on, uniform(1))}
	stay := 1 - 1/float64(on.grid().Colours())
	m.work = func(s *subdomain) {
		m.solve(s, fieldP)
		s.lerpField(fieldP, fieldX, stay, s.owned)
		s.pass.Run()
	}
	return m
}

// newPJ is the pre-relaxed method: the factor Nc is inside the local problems,
// and it takes their solutions as they are.
func newPJ(l *ledger, on mesh) blockMethod {
	m := &jacobi{block: newBlock(l, on, uniform(on.grid().Colours()))}
	m.work = func(s *subdomain) {
		m.solve(s, fieldP)
		s.copyOwned(fieldP, fieldX)
		s.pass.Run()
	}
	return m
}

func (m *jacobi) advance() {
	m.begin()
	m.each(m.work)
	m.exchange()
	m.measure()
}
