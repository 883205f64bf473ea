package solver

import (
	"slices"

	"github.com/rofdd/rofdd/internal/kernel"
)

// newWFPJ is FPJ with the factor Nc only where subdomains meet, so that the inside
// of a subdomain moves at full speed. It drops its momentum when F rises. It is
// the fastest of the block methods.
//
// Where interfaces are few, little is gained by trading over them often, and much is lost by
// starting the local solver again. So the local problems are then solved further.
func newWFPJ(l *ledger, on mesh) *block {
	b := weightedFPJ(l, on, interfaces)
	b.share = min(max(60*on.cut(), 0.02), localShare)
	fpj := b.advance
	b.advance = func() {
		if fpj(); l.rose() {
			l.state.T, l.state.Beta = 1, 0
		}
	}
	return b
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
