package solver

// newMFPJ is FPJ with the monotone step of MFISTA. When the local solutions z
// would raise F it keeps p, and takes q = p + t/t' (z - p). That costs a second
// measurement.
func newMFPJ(l *ledger, on mesh) *block {
	b, st := newFPJ(l, on), &l.state
	fpj, convexity := b.advance, uniform(on.grid().Colours()).convexity(l.penalty)
	b.advance = func() {
		t := st.T
		if fpj(); l.rose() {
			b.each(swapPAndQ)
			b.measure()
			st.Beta = -t / st.T * restraint(st.T, convexity)
		}
	}
	return b
}

func swapPAndQ(s *subdomain) {
	for i := range s.axes {
		p, q, spare := s.field(fieldP)[i], s.field(fieldQ)[i], s.planes[planeT]
		s.Copy(spare, p, s.Bounds)
		s.Copy(p, q, s.Bounds)
		s.Copy(q, spare, s.Bounds)
	}
}
