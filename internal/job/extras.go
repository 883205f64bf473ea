package job

import (
	"math"
	"time"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/preview"
	"github.com/rofdd/rofdd/internal/job/report"
)

// extras are the files that a job writes besides its raster, from rank 0.
type extras []extra

type extra struct {
	*stage.Stage
	content func() ([]byte, error)
}

func (e extras) discard() {
	for _, file := range e {
		file.Discard()
	}
}

func (d *denoiser) claimExtras() error {
	if err := preview.CheckName(d.Preview); err != nil {
		return err
	}
	for _, e := range []struct {
		path    string
		content func() ([]byte, error)
	}{
		{d.Report, d.report.JSON},
		{d.History, func() ([]byte, error) { return report.History(d.history), nil }},
		{d.Preview, func() ([]byte, error) { return d.preview.Encode(d.Preview) }},
	} {
		if e.path == "" {
			continue
		}
		if d.source.Has(e.path) || d.clean != nil && d.clean.Has(e.path) {
			return fault.Inputf("%s is named for two purposes, since an input is read from it; give each file a name of its own", e.path)
		}
		s, err := stage.New(e.path, d.Output.Overwrite)
		if err != nil {
			return err
		}
		if d.store != nil {
			s.MakeDurable()
		}
		d.extras = append(d.extras, extra{s, e.content})
	}
	return nil
}

func (d *denoiser) writeExtras() error {
	for _, e := range d.extras {
		data, err := e.content()
		if err == nil {
			err = e.Write(data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *denoiser) measureRemoval(r *result) (err error) {
	if r.Status != report.Unchanged {
		r.RemovedRMS, err = r.removal.rms(d.transport, r.Pixels)
	}
	return err
}

// assess compares a finished field with the input and the clean image, and samples it for the preview.
func (d *denoiser) assess(f field.Field, r *result) error {
	if err := d.measureRemoval(r); err != nil {
		return err
	}
	if d.clean != nil {
		clean := d.pairs.of(f)
		diff, err := difference(d.transport, f.Layout, r.Pixels, clean.read)
		if clean.release(); err != nil {
			return err
		}
		if psnr := diff.PSNR(r.Scale); !math.IsNaN(psnr - psnr) {
			r.PSNR = &psnr
		}
	}
	if d.Preview == "" || f.Page > 1 || d.done > 0 && !f.Colour {
		return nil
	}
	if d.preview == nil {
		h := d.Solver.Spacing
		d.preview = preview.New(d.transport, f.Layout, [3]float64{h.Z, h.Y, h.X})
	}
	return d.preview.Add(f.Read, r.Pixels)
}

func (d *denoiser) completeReport() {
	d.recordPenalty()
	r, l := &d.report, d.layouts[0]
	r.Schema, r.Ranks, r.Threads, r.CoresPerRank = report.Schema, d.transport.Size(), d.Solver.Threads, math.Round(d.places.Cores()*100)/100
	r.Method, r.Grid, r.Width, r.Height = string(d.Solver.Method), []int{l.Grid().Y, l.Grid().X}, l.Bounds().Size().X, l.Bounds().Size().Y
	if d.inDepth() {
		r.Grid, r.Depth = append([]int{l.Grid().Z}, r.Grid...), l.Bounds().Size().Z
	}
	r.Seconds.Total = time.Since(d.began).Seconds()
	type cost struct {
		Seconds report.Seconds
		Peak    int
	}
	for rank, c := range collective.Gather(d.transport, cost{r.Seconds, node.PeakMemory()}) {
		r.Seconds, r.PeakRSSBytes = r.Seconds.Slowest(c.Seconds), max(r.PeakRSSBytes, c.Peak)
		r.Hosts, r.Binding = append(r.Hosts, d.places[rank].Host), append(r.Binding, d.places[rank].Binding())
	}
}
