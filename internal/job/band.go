package job

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"time"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/strength"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// content denoises one band, and returns it for writing.
func (d *denoiser) content(p *raster.Page, b *raster.Band) (raster.Content, error) {
	d.closeRun()
	s, resumed := d.savedSolve()
	var err error
	if !resumed {
		s, err = d.choose(p, b)
	}
	pixels := b.Read
	if err == nil && s.Status != report.Unchanged {
		err = d.solve(&s, p, b, resumed)
		pixels = func(r image.Rectangle, values []float64) error {
			d.run.Read(r, values)
			return nil
		}
	}
	if err == nil {
		err = d.afterBand(s)
	}
	if err == nil {
		err = d.assess(&s, p, b, pixels)
	}
	if err != nil {
		return raster.Content{}, err
	}
	d.report.Solves = append(d.report.Solves, s)
	d.describe(s)
	return raster.Content{Pixels: pixels, Metadata: d.metadata(s)}, nil
}

// choose settles the model of a band.
func (d *denoiser) choose(p *raster.Page, b *raster.Band) (report.Solve, error) {
	s := report.Solve{Page: p.Number, Bands: []int{b.Number}, Alpha: d.Solver.Alpha, Scale: cmp.Or(d.Solver.Scale, b.Scale())}
	classes, err := b.HoldsClasses(d.Output.Bands)
	if err = collective.Agree(d.transport, err); classes != "" {
		s.Alpha, s.Status, s.Reason = 0, report.Unchanged, classes
	}
	if err != nil || classes != "" || s.Alpha != 0 {
		return s, err
	}
	defer func(begin time.Time) { d.report.Seconds.Estimate += time.Since(begin).Seconds() }(time.Now())
	c, err := strength.Choose(d.transport, d.Solver.Threads, strength.Band{
		Layout: d.layouts[p.Number-1], Read: b.Read, Resolution: b.Resolution, Scale: s.Scale, Sigma: d.Sigma, Kernel: d.Solver.Kernel,
	})
	if s.Alpha, s.Sigma, s.Reason = c.Alpha, c.Sigma, c.Unchanged; c.Unchanged != "" {
		s.Status = report.Unchanged
	}
	return s, err
}

func (d *denoiser) solve(s *report.Solve, p *raster.Page, b *raster.Band, resumed bool) (err error) {
	settings := d.Solver
	settings.Alpha, settings.Scale, settings.Grid = s.Alpha, s.Scale, d.layouts[p.Number-1].Grid()
	survey := d.source.Survey(b)
	problem := solver.Problem{Width: p.Bounds.Dx(), Height: p.Bounds.Dy(), Read: survey.Read, Transport: d.transport, MaxMemory: d.memory}
	earlier := 0.0 // seconds that this band took before the checkpoint
	if resumed {
		problem.Resume = d.store.Resume(len(d.report.Solves))
		if n := len(d.history); n > 0 {
			earlier = d.history[n-1].Seconds
		}
	}
	if d.run, err = solver.Start(problem, settings); err != nil {
		return err
	}
	for _, note := range survey.Notes(d.transport, d.layouts[p.Number-1], d.Solver.Alpha, d.Solver.Scale) {
		d.log.Printf("note: %s: %s", d.label(*s), note)
	}
	r := d.run.Result()
	for r.Status == solver.Running {
		if err := d.run.Step(); err != nil {
			return err
		}
		r = d.run.Result()
		s.Checks++
		d.history = append(d.history, report.Check{
			Band: b.Number, Iteration: r.Iterations, Sweeps: r.Sweeps, Seconds: earlier + r.Solve.Seconds(), DualEnergy: r.DualEnergy, Gap: r.Gap,
		})
		d.log.Show(d.fraction(r), "%s: iteration %d, relative gap %.1e", d.label(*s), r.Iterations, r.RelativeGap)
		if r.Status == solver.Running {
			if err := d.afterStep(withResult(*s, r)); err != nil {
				return err
			}
		}
	}
	*s = withResult(*s, r)
	return nil
}

// fraction guesses how much of a solve is done. Gaps fall about as the cube of the work.
func (d *denoiser) fraction(r solver.Result) float64 {
	if d.Solver.Tol == solver.NoTol {
		return float64(r.Iterations) / float64(d.Solver.MaxIter)
	}
	return math.Cbrt(d.Solver.Tol / r.RelativeGap)
}

func withResult(s report.Solve, r solver.Result) report.Solve {
	s.Status, s.Precision, s.Iterations, s.Sweeps = string(r.Status), r.Precision, r.Iterations, r.Sweeps
	s.DualEnergy, s.PrimalEnergy, s.Gap, s.RelativeGap, s.RMSBound = r.DualEnergy, r.PrimalEnergy, r.Gap, r.RelativeGap, r.RMSBound
	if math.IsNaN(s.DualEnergy - s.DualEnergy) {
		s.DualEnergy = math.MaxFloat64 // that of a huge constant, for which JSON has no number
	}
	return s
}

// closeRun books the times of the last band's run, and frees its memory.
func (d *denoiser) closeRun() {
	if d.run == nil {
		return
	}
	r, rep := d.run.Result(), &d.report
	rep.Kernel, rep.Precision = r.Kernel, max(rep.Precision, r.Precision)
	rep.Seconds.Read += r.Read.Seconds()
	rep.Seconds.Solve += r.Solve.Seconds()
	rep.Seconds.Compute += (r.Solve - r.Halo - r.Reduce).Seconds()
	rep.Seconds.Halo += r.Halo.Seconds()
	rep.Seconds.Reduce += r.Reduce.Seconds()
	d.run.Close()
	d.run = nil
}

// metadata records what shaped a band's pixels, and nothing that varies with ranks or threads.
func (d *denoiser) metadata(s report.Solve) []string {
	items := []string{"ROFDD_STATUS=" + s.Status}
	if d.run == nil {
		return items
	}
	r := d.run.Result()
	return append(items, fmt.Sprint("ROFDD_ALPHA=", s.Alpha), fmt.Sprint("ROFDD_SCALE=", s.Scale), fmt.Sprint("ROFDD_METHOD=", r.Method),
		fmt.Sprint("ROFDD_TOL=", max(d.Solver.Tol, 0)), fmt.Sprint("ROFDD_PRECISION=", r.Precision), fmt.Sprintf("ROFDD_RMS_BOUND=%.4g", s.RMSBound))
}
