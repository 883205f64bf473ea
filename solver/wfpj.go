package solver

// wfpj is FPJ with the factor Nc only where subdomains meet, so that the inside
// of a subdomain moves at full speed. It drops its momentum when F rises. It is
// the fastest of the block methods.
type wfpj struct{ *fpj }

func newWFPJ(l *ledger, on mesh) blockMethod { return wfpj{weightedFPJ(l, on, interfaces)} }

// interfaces weighs a pixel by the number of subdomains whose p enters div
// there. A step is one over a bound on its row of the Hessian: the weight times
// the subdomain's edges, summed over both ends of an edge, with each edge
// over the square of its spacing. On an interface that is at most 4 more than inside.
func interfaces(onRow, onColumn bool, stiffness float64) (weight, step float64) {
	switch {
	case onRow && onColumn:
		return 3, 1 / (stiffness + 4)
	case onRow || onColumn:
		return 2, 1 / (stiffness + 4)
	}
	return 1, 1 / stiffness
}

func (m wfpj) advance() {
	if m.fpj.advance(); m.rose() {
		m.state.T, m.state.Beta = 1, 0
	}
}
