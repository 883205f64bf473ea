package call

import (
	"fmt"
	"slices"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/solver"
)

// Result describes a channel. Where that took several solves, it has the worst of them.
type Result struct {
	Status                string
	Alpha, Scale, Sigma   float64
	RMSBound, RelativeGap float64
	Iterations            int
	Options               []string // that repeat what was estimated
	Notes                 []string // why it is unchanged, and what would do better
}

// resultOf takes no run for a field that is unchanged.
func resultOf(m denoise.Model, run *solver.Run) Result {
	s := Result{Status: denoise.Unchanged, Alpha: m.Alpha, Scale: m.Scale, Sigma: m.Sigma}
	if m.Unchanged != "" {
		s.Notes = append(s.Notes, "unchanged, since "+m.Unchanged)
	} else {
		s.Options = append(s.Options, fmt.Sprint("alpha=", m.Alpha))
		for _, f := range denoise.Estimated(m.Noise, m.Huber) {
			s.Options = append(s.Options, f.Name+"="+f.Value)
		}
	}
	if m.Advice != "" {
		s.Notes = append(s.Notes, m.Advice)
	}
	if run != nil {
		r := run.Result()
		s.Status, s.RMSBound, s.RelativeGap, s.Iterations = string(r.Status), r.RMSBound, r.RelativeGap, r.Iterations
	}
	return s
}

// add takes in another solve. The model stays that of the first which changed anything.
func (s *Result) add(next Result) {
	if s.Options == nil {
		s.Alpha, s.Scale, s.Sigma, s.Options = next.Alpha, next.Scale, next.Sigma, next.Options
	}
	s.Status, s.Iterations = denoise.Worse(s.Status, next.Status), max(s.Iterations, next.Iterations)
	s.RMSBound, s.RelativeGap = max(s.RMSBound, next.RMSBound), max(s.RelativeGap, next.RelativeGap)
	for _, note := range next.Notes {
		if !slices.Contains(s.Notes, note) {
			s.Notes = append(s.Notes, note)
		}
	}
}
