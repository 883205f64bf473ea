package solver

import "github.com/rofdd/rofdd/internal/kernel"

// localPD is the accelerated primal-dual method of Chambolle and Pock, in the
// metric 1/w, where the local primal problem has convexity 1.
type localPD struct {
	*localProblem
	tau float64
}

func newLocalPD(l *localProblem) localSolver {
	l.Frame(l.planes[planeU])
	return &localPD{localProblem: l}
}

func (l *localPD) start() {
	l.tau = firstPockStep
	l.pass.Then(kernel.Copy, l.extended(), kernel.Operands{V: l.planes[planeU], G: l.planes[planeV], Weight: l.ones})
}

func (l *localPD) advance(steps int) {
	for range steps {
		l.sweep(kernel.Pock, pockScalars(&l.tau, l.weights.convexity(l.penalty)))
	}
}
