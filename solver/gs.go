package solver

// newGS is block Gauss-Seidel. It takes the colours in turn, with an exchange after each.
// It needs few outer iterations, but a subdomain works for only one colour in Nc.
func newGS(l *ledger, on mesh) *block {
	b, colour := newBlock(l, on, uniform(1)), 0
	work := func(s *subdomain) {
		if b.grid().Colour(s.index) == colour {
			b.replace(s)
		}
	}
	b.advance = func() {
		for colour = range b.grid().Colours() {
			b.each(work)
			b.exchange()
		}
		b.measure()
	}
	return b
}
