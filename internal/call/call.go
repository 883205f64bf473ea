// Package call is one call of the library. It goes from array to array as package job
// goes from file to file, by the same flags and to the same pixels. It needs no cgo.
package call

import (
	"fmt"
	"slices"

	"github.com/sourcegraph/conc/panics"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/joint"
	"github.com/rofdd/rofdd/internal/denoise/survey"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/kernel"
	"github.com/rofdd/rofdd/internal/sample"
	"github.com/rofdd/rofdd/solver"
)

// Call is what the caller asks for.
type Call struct {
	Channels int
	Size     geom.Point // of a channel
	// Out lies just where In does, or apart from it. Mask may be nil, and is not zero at holes.
	In, Out, Mask *Array
	// Options are flags without their dashes, such as alpha=10.
	Options []string

	Cancel kernel.Cancel
	// Progress, if set, hears of each check of the stopping rule.
	Progress func(Progress)
}

// Progress is how far a call has come.
type Progress struct {
	Channel, Iterations   int
	RelativeGap, Fraction float64
}

// running is a Call under way.
type running struct {
	Call
	*flags.Denoise
	dims           int
	nodata, marker *float64 // as the input and the output store it
	alone          halo.Transport
	layout         geom.Layout // of a field: a channel, or one of its slices
	slices         int         // fields in a channel

	shared   []*denoise.Model // by the slices of each channel
	results  []Result
	solved   int // fields
	fraction float64
	told     survey.Told
}

// A problem is a field, and its place.
type problem struct {
	field.Field
	channel, slice int
}

// Run fills the output, and returns a result for each channel. An error of status
// fault.NotConverged comes with them, after all has been written. It never panics.
func (c Call) Run() (results []Result, err error) {
	if caught := panics.Try(func() { results, err = c.run() }); caught != nil {
		return nil, fmt.Errorf("rofdd has failed within itself; please report this: %v", cause(caught))
	}
	return results, err
}

// cause leaves out the stack of each goroutine that a panic has passed through.
func cause(caught *panics.Recovered) any {
	if inner, ok := caught.Value.(*panics.Recovered); ok {
		return cause(inner)
	}
	return caught.Value
}

func (c Call) run() ([]Result, error) {
	r := &running{Call: c, alone: halo.Alone(), told: survey.Told{}}
	if err := r.plan(); err != nil {
		return nil, err
	}
	for slice := range r.slices {
		for first, n := 0, 1; first < r.Channels; first += n {
			if r.Joint {
				n = joint.First(r.Channels - first)
			}
			if err := r.denoise(slice, first, n); err != nil {
				return nil, r.explain(err)
			}
		}
	}
	return r.results, r.verdict()
}

// denoise takes some channels of a slice from the input to the output.
func (r *running) denoise(slice, first, n int) error {
	batch := make([]problem, n)
	for i := range batch {
		batch[i] = r.field(first+i, slice)
	}
	rest, err := r.together(batch)
	for i := 0; i < len(rest) && err == nil; i++ {
		err = r.single(rest[i])
	}
	return err
}

func (r *running) single(f problem) error {
	m, err := r.choose(f)
	if err != nil {
		return err
	}
	survey := survey.New(field.Field{Coding: sample.Coding{Type: r.In.Type, NoData: r.nodata}, Layout: f.Layout, Read: f.Read})
	f.Read = survey.Read
	return r.solve(f, m, func(s denoise.Solution, result Result) error {
		if s.Run != nil && !m.Noise.Stabilises() {
			result.Notes = append(result.Notes, survey.Notes(r.alone, r.told, r.Solver.Alpha, r.Solver.Scale)...)
		}
		return r.put(f, s.Pixels, result)
	})
}

// choose gives the slices of a channel one model, so that the strength does not jump between them.
func (r *running) choose(f problem) (denoise.Model, error) {
	if r.slices == 1 {
		return denoise.Choose(r.alone, f.Field, r.Denoise.Options)
	}
	if r.shared[f.channel] == nil {
		stack := r.field(f.channel, 0).Field
		stack.Layout = field.Uncut(r.Size)
		m, err := denoise.ChooseForSlices(r.alone, stack, r.Denoise.Options)
		if err != nil {
			return m, err
		}
		r.shared[f.channel] = &m
	}
	return *r.shared[f.channel], nil
}

// solve takes a field to its tolerance, and lends its solution.
func (r *running) solve(f problem, m denoise.Model, use func(denoise.Solution, Result) error) error {
	s, err := denoise.Start(r.alone, f.Field, m, r.Denoise.Options, r.means(f))
	if err != nil {
		return err
	}
	defer s.Close()
	err = s.Finish(func(now solver.Result) error {
		r.show(f, now)
		return nil
	})
	if r.solved++; err != nil {
		return err
	}
	return use(s, resultOf(m, s.Run))
}

func (r *running) show(f problem, now solver.Result) {
	done := 1.0
	if now.Status == solver.Running {
		done = min(r.Fraction(now), 1)
	}
	r.fraction = max(r.fraction, (float64(r.solved)+done)/float64(r.Channels*r.slices))
	if r.Progress != nil {
		r.Progress(Progress{f.channel, now.Iterations, now.RelativeGap, r.fraction})
	}
}

func (r *running) verdict() error {
	i := slices.IndexFunc(r.results, func(s Result) bool { return denoise.Shortfall(s.Status) != "" })
	if i < 0 {
		return nil
	}
	name, s := "the solve", r.results[i]
	if r.Channels > 1 {
		name = fmt.Sprint("channel ", i)
	}
	return fault.WithStatus(fault.NotConverged, fmt.Errorf("the result is within %.3g RMS of the minimiser, but short of the tolerance: %s %s",
		s.RMSBound, name, denoise.Shortfall(s.Status)))
}
