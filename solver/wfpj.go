package solver

import (
	"slices"

	"github.com/rofdd/rofdd/internal/kernel"
)

// wfpj is FPJ with the factor Nc only where subdomains meet, so that the inside
// of a subdomain moves at full speed. It drops its momentum when F rises. It is
// the fastest of the block methods.
type wfpj struct{ *fpj }

// Where interfaces are few, little is gained by trading over them often, and much is lost by
// starting the local solver again. So the local problems are then solved further.
func newWFPJ(l *ledger, on mesh) blockMethod {
	m := wfpj{weightedFPJ(l, on, interfaces)}
	m.share = min(max(60*on.cut(), 0.02), localShare)
	return m
}

// interfaces weighs a pixel by the number of subdomains whose p enters div
// there. A step is one over a bound on its row of the Hessian: the weight times
// the subdomain's edges, summed over both ends of an edge, with each edge over
// the square of its spacing. Each interface costs a pixel an edge, at worst the
// longest, and the far end of an edge lies past no more interfaces than the near one.
func interfaces(past int, p kernel.Penalty) (weight, step float64) {
	spacing := p.Spacing
	slices.Sort(spacing[:p.Axes()])
	edges := p.Stiffness() / 2
	worst := edges
	for i := 1; i <= past; i++ {
		h := max(spacing[p.Axes()-i], 1)
		edges -= 1 / (h * h)
		worst = max(worst, float64(1+i)*edges)
	}
	return float64(1 + past), 1 / (2 * worst)
}

func (m wfpj) advance() {
	if m.fpj.advance(); m.rose() {
		m.state.T, m.state.Beta = 1, 0
	}
}
