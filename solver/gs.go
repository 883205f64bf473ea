package solver

// gaussSeidel takes the colours in turn, with an exchange after each. It needs
// few outer iterations, but a subdomain works for only one colour in Nc.
type gaussSeidel struct {
	*block
	colour int
	work   func(*subdomain)
}

func newGS(l *ledger, on mesh) blockMethod {
	m := &gaussSeidel{block: newBlock(l, on, uniform(1))}
	m.work = func(s *subdomain) {
		if m.grid().Colour(s.index) == m.colour {
			m.solve(s, fieldP)
			s.copyOwned(fieldP, fieldX)
			s.pass.Run()
		}
	}
	return m
}

func (m *gaussSeidel) advance() {
	m.begin()
	for m.colour = range m.grid().Colours() {
		m.each(m.work)
		m.exchange()
	}
	m.measure()
}
