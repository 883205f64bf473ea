package job

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"time"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// fingerprint sums a hash of each pixel that will be denoised and of its place.
// It does not depend on the ranks, nor on the file's name, date or format.
func (d *denoiser) fingerprint() (string, error) {
	sum := []int64{0}
	var failed error
	for i, p := range d.source.Pages {
		bands, err := p.Select(d.Output.Bands)
		failed = cmp.Or(failed, err)
		for _, b := range bands {
			seed := scene.Key(math.Float64bits(b.Scale()), b.Number, p.Number)
			failed = cmp.Or(failed, raster.Pixels(b.Read).Scan(d.layouts[i].Windows(d.transport.Rank()), func(r image.Rectangle, values []float64) error {
				for y := range r.Dy() {
					for x, value := range values[y*r.Dx():][:r.Dx()] {
						if !math.IsNaN(value) {
							sum[0] += int64(scene.Key(seed^math.Float64bits(value), r.Min.X+x, r.Min.Y+y))
						}
					}
				}
				return nil
			}))
		}
		p.Release()
	}
	d.transport.Sum(sum)
	size := d.source.Pages[0].Bounds.Size()
	return fmt.Sprintf("%d by %d pixels with checksum %016x", size.Y, size.X, uint64(sum[0])), collective.Agree(d.transport, failed)
}

// identity is part of the checkpoint's format. A setting that is added later
// must be left out at its default.
func (d *denoiser) identity(input string) checkpoint.Identity {
	s := d.Solver
	id := checkpoint.Identity{"input": input}
	for flag, value := range map[string]any{
		"alpha": s.Alpha, "sigma": d.Sigma, "scale": s.Scale, "method": d.method(), "stop": s.Stop, "tol": s.Tol,
		"min-energy": s.MinEnergy, "max-iter": s.MaxIter, "local": s.Local, "local-iters": s.LocalIters,
		"local-tol": s.LocalTol, "precision": s.Precision, "bands": d.Output.Bands,
	} {
		id["--"+flag] = fmt.Sprint(value)
	}
	return id
}

func (d *denoiser) method() solver.Method {
	if d.Solver.Method == solver.Auto {
		return solver.PDHG
	}
	return d.Solver.Method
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
			d.store.Grids = append(d.store.Grids, l.Grid())
		}
		return nil
	}
	if err := collective.Agree(d.transport, d.adopt()); err != nil {
		return fault.Inputf("the checkpoint %s does not fit this run, and is left as it is: %w", d.Checkpoint, err)
	}
	if err := cmp.Or(d.reserveMemory(), d.store.Verify(d.layouts)); err != nil {
		return err
	}
	d.report.Resumed, d.history = true, d.store.History
	last := d.store.Bands[len(d.store.Bands)-1].Solve
	d.log.Printf("resuming from %s: %s, iteration %d", d.Checkpoint, d.label(last), last.Iterations)
	return nil
}

// adopt takes over the checkpoint's grid, and its kernel if it can: the last bits of the pixels depend on both.
func (d *denoiser) adopt() (err error) {
	if g := d.store.Grids[0]; d.Solver.Grid != (decomp.Grid{}) && d.Solver.Grid != g {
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
	for i, p := range d.source.Pages {
		if d.layouts[i], err = decomp.New(p.Bounds.Dx(), p.Bounds.Dy(), d.store.Grids[i], d.transport.Size()); err != nil {
			return fmt.Errorf("its grid %v has work for at most %d ranks", d.store.Grids[i], d.store.Grids[i].Len())
		}
	}
	return nil
}

// savedSolve returns what the checkpoint holds of the next band.
func (d *denoiser) savedSolve() (report.Solve, bool) {
	if i := len(d.report.Solves); d.store != nil && i < len(d.store.Bands) {
		return d.store.Bands[i].Solve, true
	}
	return report.Solve{}, false
}

// afterStep saves when it is time, or when some rank has been asked to stop.
func (d *denoiser) afterStep(s report.Solve) error {
	if d.store == nil {
		return nil
	}
	if !collective.Any(d.transport, d.Pause() || time.Since(d.saved) >= d.CheckpointEvery) {
		return nil
	}
	return d.save(s)
}

// afterBand saves a finished band, unless it has been saved so already.
func (d *denoiser) afterBand(s report.Solve) error {
	if saved, ok := d.savedSolve(); d.store == nil || ok && saved.Status == s.Status {
		return nil
	}
	return d.save(s)
}

// writeBands solves and writes every band. With a checkpoint, a band is saved
// before it is written, so a pause need only break off the writing.
func (d *denoiser) writeBands() error {
	if d.store == nil {
		return d.output.Write(d.content)
	}
	d.output.MakeDurable() // it must be on the disk before the checkpoint goes
	defer gdal.CancelCopies(d.Pause)()
	paused := fault.WithStatus(fault.Checkpointed, fmt.Errorf("stopped writing %s; what is solved is saved in %s; run the same command to carry on", d.Out, d.Checkpoint))
	var unsolved error
	err := d.output.Write(func(p *raster.Page, b *raster.Band) (c raster.Content, _ error) {
		c, unsolved = d.content(p, b)
		read := c.Pixels
		c.Pixels = func(r image.Rectangle, values []float64) error {
			if d.Pause() {
				return paused
			}
			return read(r, values)
		}
		return c, unsolved
	})
	if unsolved == nil && collective.Any(d.transport, d.Pause()) {
		return paused
	}
	return err
}

func (d *denoiser) save(s report.Solve) error {
	if d.run != nil {
		d.store.Kernel = d.run.Result().Kernel
	}
	if err := d.store.Save(len(d.report.Solves), s, d.run, d.history); err != nil {
		return err
	}
	d.saved = time.Now()
	if collective.Any(d.transport, d.Pause()) {
		return fault.WithStatus(fault.Checkpointed, fmt.Errorf("saved %s at iteration %d in %s; run the same command to carry on", d.label(s), s.Iterations, d.Checkpoint))
	}
	return nil
}
