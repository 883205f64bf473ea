package solver

import "github.com/rofdd/rofdd/internal/kernel"

// block is what the block methods share: a local problem on each subdomain, and
// one-pixel halos of p.
type block struct {
	*Run
	locals   []*localProblem
	exchange func()
	assess   func(*subdomain)
}

func newBlock(r *Run, weights weighting) *block {
	b := &block{Run: r, exchange: r.exchanger(true, planeP1, planeP2), locals: make([]*localProblem, len(r.subs))}
	r.each(func(s *subdomain) { b.locals[s.slot] = newLocalProblem(s, weights, &r.settings) })
	b.assess = func(s *subdomain) {
		s.pass.Then(kernel.Div, s.extended(), s.operands(planeV, planeG, planeP1))
		s.measure(planeV)
	}
	return b
}

func (*block) image() plane     { return planeV }
func (*block) carried() []plane { return []plane{planeP1, planeP2, planeX1, planeX2} }

// begin opens an outer iteration.
func (b *block) begin() {
	st := &b.state
	if st.Iterations == st.Origin {
		b.measure()
	}
	st.Before, st.BeforeAt = st.Last, st.Iterations
	st.Iterations++
}

// solve leaves in X the solution of a subdomain's local problem at the field q.
//
// A fixed local tolerance stalls the outer iteration once the outer error falls
// below it. So a subdomain works until its own gap is a fraction of its share
// of the outer gap.
func (b *block) solve(s *subdomain, q plane) {
	gap := max(b.state.Before.Gap, b.floor(b.state.Before.Primal))
	b.locals[s.slot].solve(q, localShare*gap*float64(s.data.Valid)/float64(b.data.Valid))
}

// measure records the gap and the energies of p, whose halos are up to date.
func (b *block) measure() {
	b.each(b.assess)
	b.record()
}
