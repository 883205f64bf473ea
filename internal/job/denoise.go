// Package job runs the commands that go from file to file: it reads, solves,
// writes and reports. Every rank calls the same function, and gets the same error.
package job

import (
	"cmp"
	"fmt"
	"time"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/preview"
	"github.com/rofdd/rofdd/internal/job/progress"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// Denoising is the settings of the main job.
type Denoising struct {
	In, Out string
	Output  raster.Options
	NoData  *float64 // nil means the file's

	// Solver may leave Alpha, Scale and Threads zero, to have them found out.
	Solver solver.Settings
	Sigma  float64 // the noise for automatic alpha; zero means estimated

	Clean, Report, History, Preview string // files, each optional

	Checkpoint      string
	CheckpointEvery time.Duration
	// Pause says whether this rank has been asked to save a checkpoint and stop.
	Pause func() bool
}

// denoiser is a Denoising under way.
type denoiser struct {
	Denoising
	transport halo.Transport
	log       *progress.Log
	began     time.Time

	places        node.Job
	source, clean *raster.Source
	layouts       []decomp.Layout // of each page
	memory        int             // that this rank's solver may take
	output        *raster.Output
	extras        extras
	store         *checkpoint.Store
	saved         time.Time

	run     *solver.Run // of the band that is being written
	report  report.Report
	history []report.Check
	preview *preview.Preview
}

// Denoise runs the main job. An error of status fault.NotConverged comes after all has been written.
func Denoise(t halo.Transport, log *progress.Log, settings Denoising) error {
	d := &denoiser{Denoising: settings, transport: t, log: log, began: time.Now()}
	defer d.close()
	// All that can be refused is refused before the first band is solved.
	for _, phase := range []func() error{d.open, d.plan, d.reserveMemory, d.openCheckpoint, d.createOutputs, d.write} {
		if err := phase(); err != nil {
			return err
		}
	}
	return d.verdict()
}

func (d *denoiser) close() {
	d.log.Clear()
	d.closeRun()
	if d.output != nil {
		d.output.Discard()
	}
	d.extras.discard()
	d.store.Close()
	for _, s := range []*raster.Source{d.source, d.clean} {
		if s != nil {
			s.Close()
		}
	}
}

func openSource(t halo.Transport, name string, nodata *float64) (*raster.Source, error) {
	s, err := raster.Open(name, nodata)
	if shared := collective.Agree(t, err); shared != nil {
		if err == nil {
			s.Close()
		}
		return nil, shared
	}
	return s, nil
}

func (d *denoiser) open() (err error) {
	d.places = node.Survey(d.transport)
	d.Solver.Threads = cmp.Or(d.Solver.Threads, d.places.Threads())
	probe := d.Solver
	probe.Alpha = cmp.Or(probe.Alpha, 1)
	if err := collective.Agree(d.transport, probe.Check()); err != nil {
		return err
	}
	if d.source, err = openSource(d.transport, d.In, d.NoData); err != nil {
		return err
	}
	if d.Clean != "" {
		if d.clean, err = openSource(d.transport, d.Clean, nil); err == nil {
			err = sameShape(d.source, d.clean)
		}
	}
	return err
}

func (d *denoiser) plan() error {
	for _, p := range d.source.Pages {
		l, err := d.Solver.Layout(p.Bounds.Dx(), p.Bounds.Dy(), d.transport.Size())
		if err != nil {
			return err
		}
		d.layouts = append(d.layouts, l)
	}
	return nil
}

func (d *denoiser) reserveMemory() (err error) {
	const buffers = 32 << 20 // for strips, the noise estimate and the Go runtime
	need, width := 0, 0
	for _, l := range d.layouts {
		first, _ := l.Range(d.transport.Rank())
		need, width = max(need, d.Solver.Memory(l, d.transport.Rank())), max(width, l.Owned(first).Dx())
	}
	cache := d.source.LimitCache(width, d.Solver.Threads)
	d.memory, err = d.places.Reserve(d.transport, need, cache+buffers)
	return err
}

func (d *denoiser) createOutputs() (err error) {
	if err := collective.OnRoot(d.transport, d.source.CheckEnds); err != nil {
		return err
	}
	d.report.Seconds.Read = time.Since(d.began).Seconds()
	if d.output, err = raster.Create(d.transport, d.Solver.Threads, d.source, d.layouts, d.Out, d.Output); err != nil {
		return err
	}
	if err := collective.OnRoot(d.transport, d.claimExtras); err != nil {
		return err
	}
	for _, notice := range d.source.Notices {
		d.log.Printf("note: %s", notice)
	}
	return nil
}

func (d *denoiser) write() error {
	if err := d.writeBands(); err != nil {
		return err
	}
	d.closeRun()
	if err := d.output.Publish(); err != nil {
		return err
	}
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

func (d *denoiser) verdict() error {
	for _, s := range d.report.Solves {
		var why string
		switch solver.Status(s.Status) {
		case solver.IterationLimit:
			why = "reached the iteration limit; raise --max-iter or --tol"
		case solver.Stalled:
			why = "stalled; raise --tol, or try the default method and precision"
		default:
			continue
		}
		return fault.WithStatus(fault.NotConverged, fmt.Errorf("%s is written and within %.3g RMS of the minimiser, but short of the tolerance: %s %s",
			d.Out, s.RMSBound, d.label(s), why))
	}
	return nil
}
