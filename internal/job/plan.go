package job

import (
	"cmp"
	"time"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/preview"
	"github.com/rofdd/rofdd/internal/job/progress"
	"github.com/rofdd/rofdd/internal/job/report"
)

// denoiser is a Denoising under way.
type denoiser struct {
	Denoising
	transport halo.Transport
	log       *progress.Log
	began     time.Time

	// The plan, which does not change once it is made.
	places        node.Job
	source, clean *raster.Source
	layouts       []decomp.Layout // of each page
	room          room
	fields        []files.Field
	sink          files.Sink
	extras        extras
	store         *checkpoint.Store

	// The record, which grows with each field.
	report   report.Report
	history  []report.Check
	preview  *preview.Preview
	saved    time.Time
	done     int // fields that the sink has had
	likeness likeness
}

// plan refuses all that can be refused before the first field is solved, and
// does what is quick before what may read the whole input.
func (d *denoiser) plan() error {
	if err := d.openInputs(); err != nil {
		return err
	}
	output, err := raster.NewOutput(d.transport, d.Solver.Threads, d.source, d.Out, d.Output)
	if err != nil {
		return err
	}
	d.sink = output
	d.room.output, d.room.outputAtMost = output.Bytes()
	for _, phase := range []func() error{d.findRoom, d.openCheckpoint, d.checkEnds} {
		if err := phase(); err != nil {
			return err
		}
	}
	d.report.Seconds.Read = time.Since(d.began).Seconds()
	if err := output.Open(d.layouts); err != nil {
		return err
	}
	if d.fields = output.Fields(); d.store != nil {
		output.MakeDurable() // it must be on the disk before the checkpoint goes
	}
	if err := collective.OnRoot(d.transport, d.claimExtras); err != nil {
		return err
	}
	for _, notice := range append(d.source.Notices, d.room.notes...) {
		d.log.Printf("note: %s", notice)
	}
	return nil
}

func (d *denoiser) checkEnds() error { return collective.OnRoot(d.transport, d.source.CheckEnds) }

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

func (d *denoiser) openInputs() (err error) {
	d.places = node.Survey(d.transport)
	d.Solver.Threads, d.Solver.Method = cmp.Or(d.Solver.Threads, d.places.Threads()), d.Solver.Method.Resolve()
	if err := collective.Agree(d.transport, d.Check()); err != nil {
		return err
	}
	if d.source, err = openSource(d.transport, d.In, d.NoData); err != nil {
		return err
	}
	for _, p := range d.source.Pages {
		l, err := d.Solver.Layout(p.Bounds.Dx(), p.Bounds.Dy(), d.transport.Size())
		if err != nil {
			return err
		}
		d.layouts = append(d.layouts, l)
	}
	if d.Clean != "" {
		if d.clean, err = openSource(d.transport, d.Clean, nil); err == nil {
			err = sameShape(d.source, d.clean)
		}
	}
	return err
}

func (d *denoiser) close() {
	d.log.Clear()
	if d.sink != nil {
		d.sink.Discard()
	}
	d.extras.discard()
	d.store.Close()
	for _, s := range []*raster.Source{d.source, d.clean} {
		if s != nil {
			s.Close()
		}
	}
}
