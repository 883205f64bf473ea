package solver

import "github.com/rofdd/rofdd/internal/kernel"

// localFISTA is the paper's choice of local solver, and the fastest. It resets
// its momentum for each solve: carried over, on top of the outer momentum, it
// stalls or diverges.
type localFISTA struct {
	*localProblem
	t float64
}

func (l *localFISTA) start() {
	l.t = 1
	l.copyOwned(fieldY, fieldX)
}

func (l *localFISTA) advance(steps int) {
	convexity := l.weights.convexity(l.penalty)
	for range steps {
		l.sweep(kernel.FISTA, [3]float64{momentum(&l.t, convexity)})
	}
}
