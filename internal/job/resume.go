package job

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// fingerprint sums a hash of each pixel that will be denoised and of its place.
// It does not depend on the ranks, nor on the file's name, date or format.
func (d *denoiser) fingerprint() (string, error) {
	sum := []int64{0}
	fields, failed := d.source.Fields(d.Output.Bands)
	for i, f := range fields {
		failed = cmp.Or(failed, f.Read.Scan(d.layouts[f.Page-1].Windows(d.transport.Rank()), func(strip geom.Box, values []float64) error {
			p, r := f.Plane(strip.Min.Z), strip.Rect()
			seed := scene.Key(math.Float64bits(f.Scale), p.Band, p.Page)
			for y := range r.Dy() {
				for x, value := range values[y*r.Dx():][:r.Dx()] {
					if !math.IsNaN(value) {
						sum[0] += int64(scene.Key(seed^math.Float64bits(value), r.Min.X+x, r.Min.Y+y))
					}
				}
			}
			return nil
		}))
		if endsPage(fields, i) {
			f.Release()
		}
	}
	d.transport.Sum(sum)
	size := d.layouts[0].Bounds().Size()
	text := fmt.Sprintf("%d by %d pixels with checksum %016x", size.Y, size.X, uint64(sum[0]))
	if d.inDepth() {
		text = fmt.Sprint(size.Z, " by ", text)
	}
	return text, collective.Agree(d.transport, failed)
}

func (d *denoiser) openCheckpoint() error {
	if d.Checkpoint == "" {
		return nil
	}
	input, err := d.fingerprint()
	if err != nil {
		return err
	}
	if d.store, err = checkpoint.Open(d.transport, d.Checkpoint, d.identity(input)); err != nil {
		return err
	}
	d.saved = time.Now()
	if len(d.store.Bands) == 0 {
		for _, l := range d.layouts {
			d.store.Grids = append(d.store.Grids, checkpoint.GridOf(l))
		}
		return nil
	}
	if err := collective.Agree(d.transport, d.adopt()); err != nil {
		return fault.Inputf("the checkpoint %s does not fit this run, and is left as it is: %w", d.Checkpoint, err)
	}
	if err := cmp.Or(d.findRoom(), d.store.Verify(d.layouts)); err != nil {
		return err
	}
	d.report.Resumed, d.history = true, d.store.History
	last := d.store.Bands[len(d.store.Bands)-1].Solve
	d.log.Printf("resuming from %s: %s, iteration %d", d.Checkpoint, d.name(last), last.Iterations)
	return nil
}

// adopt takes over the checkpoint's grid, and its kernel if it can: the last bits of the pixels depend on both.
func (d *denoiser) adopt() (err error) {
	if g := d.store.Grids[0].Boxes(); d.grid() != (geom.Grid{}) && d.layouts[0].Grid() != g {
		return fmt.Errorf("its grid is %v; pass that --grid, or none", g)
	}
	if k := d.store.Kernel; k != "" && k != d.Solver.Kernel {
		const note = "note: the checkpoint is from the %s kernels, %s; the last bits may differ from an unbroken run's, and the error bound holds"
		switch {
		case d.Solver.Kernel != "auto":
			d.log.Printf(note, k, "and this run has --kernel "+d.Solver.Kernel)
		case collective.Any(d.transport, solver.Settings{Alpha: 1, Kernel: k}.Check() != nil):
			d.log.Printf(note, k, "which a processor of this run lacks")
		default:
			d.Solver.Kernel = k
		}
	}
	for i, l := range d.layouts {
		g := d.store.Grids[i].Boxes()
		if d.layouts[i], err = geom.Cut(l.Bounds().Size(), g, d.transport.Size()); err != nil {
			return fmt.Errorf("its grid %v has work for at most %d ranks", g, g.Len())
		}
	}
	for i, f := range d.fields {
		d.fields[i].Layout = d.layouts[f.Page-1]
	}
	return nil
}

// savedSolve returns what the checkpoint holds of the next field.
func (d *denoiser) savedSolve() (report.Solve, bool) {
	if i := len(d.report.Solves); d.store != nil && i < len(d.store.Bands) {
		return d.store.Bands[i].Solve, true
	}
	return report.Solve{}, false
}

// afterStep saves when it is time, or when some rank has been asked to stop.
func (d *denoiser) afterStep(r result) error {
	if d.store == nil {
		return nil
	}
	if !collective.Any(d.transport, d.Pause() || time.Since(d.saved) >= d.CheckpointEvery) {
		return nil
	}
	return d.save(r)
}

// afterField saves a finished field, unless it has been saved so already.
func (d *denoiser) afterField(r result) error {
	if saved, ok := d.savedSolve(); d.store == nil || ok && saved.Status == r.Status {
		return nil
	}
	return d.save(r)
}

// unlessPaused hands a field to the sink. With a checkpoint it has been saved,
// so a pause need only break off the writing.
func (d *denoiser) unlessPaused(pixels geom.Pixels, metadata []string) error {
	if d.store == nil {
		return d.sink.Put(d.done-1, pixels, metadata)
	}
	defer gdal.CancelCopies(d.Pause)()
	paused := fault.WithStatus(fault.Checkpointed, fmt.Errorf("stopped writing %s; what is solved is saved in %s; run the same command to carry on", d.Out, d.Checkpoint))
	err := d.sink.Put(d.done-1, func(b geom.Box, values []float64) error {
		if d.Pause() {
			return paused
		}
		return pixels(b, values)
	}, metadata)
	if collective.Any(d.transport, d.Pause()) {
		return cmp.Or(d.store.Commit(), paused)
	}
	return err
}

func (d *denoiser) save(r result) error {
	if r.Run != nil {
		d.store.Kernel = r.Run.Result().Kernel
	}
	if err := d.store.Add(len(d.report.Solves), r.Solve, r.Run, d.history); err != nil {
		return err
	}
	paused := collective.Any(d.transport, d.Pause())
	if !paused && !d.store.Due() && !collective.Any(d.transport, time.Since(d.saved) >= d.CheckpointEvery) {
		return nil
	}
	err := d.store.Commit()
	if d.saved = time.Now(); err != nil || !paused {
		return err
	}
	return fault.WithStatus(fault.Checkpointed, fmt.Errorf("saved %s at iteration %d in %s; run the same command to carry on", d.name(r.Solve), r.Iterations, d.Checkpoint))
}
