package solver

// mfpj is FPJ with the monotone step of MFISTA. When the local solutions z
// would raise F it keeps p, and takes q = p + t/t' (z - p). That costs a second
// measurement.
type mfpj struct {
	*fpj
	swap func(*subdomain)
}

func newMFPJ(r *Run) method {
	return &mfpj{weightedFPJ(r, uniform(r.layout.Grid().Colours())), func(s *subdomain) {
		for i := range plane(2) {
			p, q, spare := s.planes[planeP1+i], s.planes[planeQ1+i], s.planes[planeT]
			s.Copy(spare, p, s.Bounds)
			s.Copy(p, q, s.Bounds)
			s.Copy(q, spare, s.Bounds)
		}
	}}
}

func (m *mfpj) step() {
	t := m.state.T
	if m.fpj.step(); m.rose() {
		m.each(m.swap)
		m.measure()
		m.state.Beta = -t / m.state.T
	}
}
