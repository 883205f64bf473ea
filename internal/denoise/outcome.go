package denoise

import (
	"fmt"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/denoise/noise"
	"github.com/rofdd/rofdd/solver"
)

// Unchanged is the status of a field that is copied.
const Unchanged = "unchanged"

// statuses run from the best to the worst.
var statuses = []solver.Status{Unchanged, solver.Converged, solver.Completed, solver.IterationLimit, solver.Stalled}

// Worse returns the worse of two statuses.
func Worse(a, b string) string {
	return string(statuses[max(slices.Index(statuses, solver.Status(a)), slices.Index(statuses, solver.Status(b)))])
}

// Shortfall says how a solve of that status has missed its tolerance, and the way out. It is empty for one that has not.
func Shortfall(status string) string {
	switch solver.Status(status) {
	case solver.IterationLimit:
		return "reached the iteration limit; raise --max-iter or --tol"
	case solver.Stalled:
		return "stalled; raise --tol, or try the default method and precision"
	}
	return ""
}

// Fraction guesses how much of a solve is done. Gaps fall about as the cube of the work.
func (o Options) Fraction(r solver.Result) float64 {
	if o.Solver.Tol == solver.NoTol {
		return float64(r.Iterations) / float64(o.Solver.MaxIter)
	}
	return math.Cbrt(o.Solver.Tol / r.RelativeGap)
}

// Estimated returns as flags the parts of a model, besides alpha, that may differ from field to field.
func Estimated(n noise.Model, huber float64) []noise.Flag {
	if huber != 0 {
		return append(n.Flags(), noise.Flag{Name: "huber", Value: fmt.Sprint(huber)})
	}
	return n.Flags()
}
