package solver

// mfpj is FPJ with the monotone step of MFISTA. When the local solutions z
// would raise F it keeps p, and takes q = p + t/t' (z - p). That costs a second
// measurement.
type mfpj struct {
	*fpj
	swap func(*subdomain)
}

func newMFPJ(l *ledger, on mesh) blockMethod {
	return &mfpj{weightedFPJ(l, on, uniform(on.grid().Colours())), func(s *subdomain) {
		for i := range s.axes {
			p, q, spare := s.field(fieldP)[i], s.field(fieldQ)[i], s.planes[planeT]
			s.Copy(spare, p, s.Bounds)
			s.Copy(p, q, s.Bounds)
			s.Copy(q, spare, s.Bounds)
		}
	}}
}

func (m *mfpj) advance() {
	t := m.state.T
	if m.fpj.advance(); m.rose() {
		m.each(m.swap)
		m.measure()
		m.state.Beta = -t / m.state.T * restraint(m.state.T, m.convexity)
	}
}
