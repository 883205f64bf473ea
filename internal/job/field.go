package job

import (
	"cmp"
	"math"
	"time"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/noise"
	"github.com/rofdd/rofdd/internal/denoise/survey"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// result is a solution with its entry in the report.
type result struct {
	denoise.Solution
	report.Solve
	removal *removal
}

// since adds to some seconds those from a moment until now.
func since(seconds *float64, begin time.Time) { *seconds += time.Since(begin).Seconds() }

// choose settles the model of a field, or takes it from the checkpoint.
func (d *denoiser) choose(f field.Field) (denoise.Model, error) {
	if s, ok := d.savedSolve(); ok {
		d.series[f.Channel].adopt(modelOf(s))
		return modelOf(s), nil
	}
	classes, err := survey.Classes(f)
	if err = collective.Agree(d.transport, err); err != nil || classes != "" {
		return denoise.Model{Scale: cmp.Or(d.Solver.Scale, f.Scale), Unchanged: classes}, err
	}
	if d.Solver.Alpha == 0 {
		defer since(&d.report.Seconds.Estimate, time.Now())
	}
	if s := d.series[f.Channel]; s != nil {
		return d.chooseShared(s, f)
	}
	return denoise.Choose(d.transport, f, d.Options)
}

// solve takes a field to its tolerance, and saves it on the way. Its result must be closed, even after an error.
func (d *denoiser) solve(f field.Field, m denoise.Model, e report.Solve) (r result, err error) {
	r.Solve, r.removal = e, newRemoval(f.Layout, latticePoints)
	means := denoise.Means{Memory: d.room.memory, Scratch: d.scratch(d.name(r.Solve))}
	earlier := 0.0 // seconds that this field took before the checkpoint
	if saved, ok := d.savedSolve(); ok {
		r.Checks, means.Resume = saved.Checks, d.store.Resume(len(d.report.Solves))
		if n := len(d.history); n > 0 {
			earlier = d.history[n-1].Seconds
		}
	}
	var seen *survey.Survey
	if e.Component == 0 {
		seen = survey.New(f)
		f.Read = seen.Read
	}
	f.Read = r.removal.watch(f.Read)
	if r.Solution, err = denoise.Start(d.transport, f, m, d.Options, means); err != nil {
		return r, err
	}
	if r.Run != nil {
		if seen != nil {
			d.warn(d.name(r.Solve), seen, m.Noise)
		}
		d.update(&r)
	}
	err = r.Finish(func(now solver.Result) error {
		r.Checks++
		d.update(&r)
		d.history = append(d.history, report.Check{
			Band: f.Band, Iteration: now.Iterations, Sweeps: now.Sweeps, Seconds: earlier + now.Solve.Seconds(), DualEnergy: now.DualEnergy, Gap: now.Gap,
		})
		d.log.Show(d.Fraction(now), "%s: iteration %d, relative gap %.1e", d.name(r.Solve), now.Iterations, now.RelativeGap)
		if now.Status == solver.Running {
			return d.afterStep(r)
		}
		return nil
	})
	if err != nil {
		return r, err
	}
	return r, d.afterField(r)
}

// warn tells what a survey has seen, once its field has been read.
func (d *denoiser) warn(label string, seen *survey.Survey, n noise.Model) {
	alpha := d.Solver.Alpha
	if n.Stabilises() { // alpha then has nothing to do with the file's scale
		alpha = 0
	}
	for _, note := range seen.Notes(d.transport, d.told, alpha, d.Solver.Scale) {
		d.log.Printf("note: %s: %s", label, note)
	}
}

// update brings the entry of a result up to date with its run.
func (d *denoiser) update(s *result) {
	r := s.Run.Result()
	s.Status, s.Precision, s.Iterations, s.Sweeps = string(r.Status), r.Precision, r.Iterations, r.Sweeps
	s.DualEnergy, s.PrimalEnergy, s.Gap, s.RelativeGap, s.RMSBound = r.DualEnergy, r.PrimalEnergy, r.Gap, r.RelativeGap, r.RMSBound
	if math.IsNaN(s.DualEnergy - s.DualEnergy) {
		s.DualEnergy = math.MaxFloat64 // that of a huge constant, for which JSON has no number
	}
	if r.ScratchBytes > 0 { // on every rank, or on none
		total := []int64{r.ScratchBytes}
		d.transport.Sum(total)
		s.ScratchBytes = total[0]
	}
}

// put assesses a finished field, books it, and hands it to the sink.
func (d *denoiser) put(f field.Field, r result) error {
	if err := d.assess(f, &r); err != nil {
		return err
	}
	d.book(r)
	d.tell(f, r.Solve)
	d.suggestJoint(f, r)
	return d.write(r.Pixels, without(d.metadata(r.Solve), "ROFDD_JOINT"))
}

// write hands the next field to the sink.
func (d *denoiser) write(pixels geom.Pixels, metadata []string) error {
	defer since(&d.report.Seconds.Write, time.Now())
	d.done++
	return d.unlessPaused(pixels, metadata)
}

// book adds a field to the report.
func (d *denoiser) book(s result) {
	rep := &d.report
	if rep.Solves = append(rep.Solves, s.Solve); s.Run == nil {
		return
	}
	r := s.Run.Result()
	rep.Kernel, rep.Precision = r.Kernel, max(rep.Precision, r.Precision)
	rep.Seconds.Read += r.Read.Seconds()
	rep.Seconds.Solve += r.Solve.Seconds()
	rep.Seconds.Compute += (r.Solve - r.Halo - r.Reduce).Seconds()
	rep.Seconds.Halo += r.Halo.Seconds()
	rep.Seconds.Reduce += r.Reduce.Seconds()
}

// publish puts the output in place, then the report and its kin, and only then removes the checkpoint.
func (d *denoiser) publish() error {
	d.describeSeries()
	if err := d.store.Commit(); err != nil {
		return err
	}
	begin := time.Now()
	if err := d.sink.Publish(); err != nil {
		return err
	}
	since(&d.report.Seconds.Write, begin)
	d.completeReport()
	if err := collective.OnRoot(d.transport, d.writeExtras); err != nil {
		return err
	}
	d.summarise()
	if d.store != nil {
		return d.store.Remove()
	}
	return nil
}
