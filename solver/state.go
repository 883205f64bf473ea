package solver

import (
	"math"

	"github.com/rofdd/rofdd/internal/geom"
)

// state is all that a run remembers besides its planes. It is the same on every rank.
type state struct {
	Precision  int64
	Status     Status
	Iterations int64
	Origin     int64 // the iteration at which this precision took over
	Updates    float64

	Last, Before measurement // at the last two checks
	BeforeAt     int64
	BestGap      float64 // with BestDual and BestAt, the last real gain
	BestDual     float64
	BestAt       int64

	T, Beta float64 // the momentum sequence, or the mark of PDHG's schedule; and the extrapolation that is due
	Tau     float64 // the step of PDHG's fall-back; zero until that takes over
	Refine  bool    // the next step starts again in float64
}

// size is the bytes in a value.
func (st *state) size() int { return int(st.Precision / 8) }

// savedPlanes are the rest of the state: what the next step starts from, or at the end the image.
func (r *Run) savedPlanes() []plane {
	if r.state.Status != Running {
		return []plane{r.method.image()}
	}
	return r.method.carried()
}

// eachSavedRow visits the rows that a subdomain's saved planes consist of, with a buffer of their length.
func (r *Run) eachSavedRow(k int, visit func(p plane, at geom.Point, buffer []byte) error) error {
	if !r.data.Varied {
		return nil
	}
	b := r.layout.Ghosted(k, 1)
	buffer := make([]byte, b.Size().X*r.state.size())
	for _, p := range r.savedPlanes() {
		for at := range b.Rows() {
			if err := visit(p, at, buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// restart forgets all but the counts of work, and begins the schedule again.
func (st *state) restart(precision int64) {
	*st = state{
		Precision: precision, Status: Running, Iterations: st.Iterations, Updates: st.Updates,
		Origin: st.Iterations, T: 1, BestGap: math.Inf(1),
	}
}
