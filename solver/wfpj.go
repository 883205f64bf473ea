package solver

// wfpj is FPJ with the factor Nc only where subdomains meet, so that the inside
// of a subdomain moves at full speed. It drops its momentum when F rises. It is
// the fastest of the block methods.
type wfpj struct{ *fpj }

func newWFPJ(l *ledger, on mesh) blockMethod { return wfpj{weightedFPJ(l, on, interfaces)} }

// interfaces weighs a pixel by the number of subdomains whose p enters div
// there. A step is one over a bound on its row of the Hessian: the weight times
// the subdomain's edges, summed over both ends of an edge.
func interfaces(onRow, onColumn bool) (weight, step float64) {
	switch {
	case onRow && onColumn:
		return 3, 1.0 / 12
	case onRow || onColumn:
		return 2, 1.0 / 12
	}
	return 1, 1.0 / 8
}

func (m wfpj) advance() {
	if m.fpj.advance(); m.rose() {
		m.state.T, m.state.Beta = 1, 0
	}
}
