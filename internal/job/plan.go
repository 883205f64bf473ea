package job

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/survey"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/preview"
	"github.com/rofdd/rofdd/internal/job/progress"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// denoiser is a Denoising under way.
type denoiser struct {
	Denoising
	transport halo.Transport
	log       *progress.Log
	began     time.Time

	// The plan, which does not change once it is made.
	places        node.Job
	source, clean *input
	pairs         pairing       // of the source with the clean image
	layouts       []geom.Layout // of each page
	notes         []string
	room          room
	fields        []field.Field
	series        map[int]*series // by channel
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
	advised  []string
	told     survey.Told
}

// plan refuses all that can be refused before the first field is solved, and
// does what is quick before what may read the whole input.
func (d *denoiser) plan() error {
	if err := d.openInputs(); err != nil {
		return err
	}
	output, err := d.source.Sink(d.transport, d.Solver.Threads, d.Out, d.Output)
	if err != nil {
		return err
	}
	d.sink = output
	d.room.output, d.room.outputAtMost = output.Bytes()
	d.room.begin()
	for _, phase := range []func() error{d.findRoom, d.openCheckpoint, d.checkEnds} {
		if err := phase(); err != nil {
			return err
		}
	}
	d.findSeries()
	d.report.Seconds.Read = time.Since(d.began).Seconds()
	if err := output.Begin(d.layouts); err != nil {
		return err
	}
	if d.store != nil {
		output.MakeDurable() // it must be on the disk before the checkpoint goes
	}
	if err := collective.OnRoot(d.transport, d.claimExtras); err != nil {
		return err
	}
	if d.Joint && len(d.fields) > 1 && len(d.batches()) == len(d.fields) {
		d.notes = append(d.notes, "--joint has no effect here: it joins the bands of a page, and each page has one")
	}
	for _, notice := range slices.Concat(d.source.About().Notices, d.notes, d.room.notes) {
		d.log.Printf("note: %s", notice)
	}
	return nil
}

func (d *denoiser) checkEnds() error { return collective.OnRoot(d.transport, d.source.CheckEnds) }

// share cuts fields among the ranks, and returns the layout of each page.
func share(fields []field.Field, g geom.Grid, ranks, threads int) (layouts []geom.Layout, err error) {
	for i, f := range fields {
		if f.Page > len(layouts) {
			l, err := geom.Share(f.Layout.Bounds().Size(), g, ranks, threads)
			if err != nil {
				return nil, fault.Input(err)
			}
			layouts = append(layouts, l)
		}
		fields[i].Layout = layouts[f.Page-1]
	}
	return layouts, nil
}

// grid is the user's, or zero.
func (d *denoiser) grid() geom.Grid {
	return geom.Grid{X: d.Solver.Grid.Cols, Y: d.Solver.Grid.Rows, Z: d.Solver.Slabs}
}

// inDepth says whether the fields are volumes.
func (d *denoiser) inDepth() bool { return d.layouts[0].Axes() == 3 }

func (d *denoiser) openInputs() (err error) {
	d.places = node.Survey(d.transport)
	d.Solver.Threads, d.Solver.Method = cmp.Or(d.Solver.Threads, d.places.Threads()), d.Solver.Method.Resolve()
	if err := collective.Agree(d.transport, d.Check()); err != nil {
		return err
	}
	r := route{Reading: d.Reading, name: d.In, out: d.Out, options: d.Output, scratch: readingScratch(d.Scratch, d.Out)}
	if d.source, err = r.open(d.transport); err != nil {
		return err
	}
	if d.fields, err = d.source.data(d.Output.Bands); err != nil {
		return err
	}
	if d.layouts, err = share(d.fields, d.grid(), d.transport.Size(), d.Solver.Threads); err != nil {
		return err
	}
	d.notes = d.source.dimsNote(d.Dims, d.inDepth())
	if err := d.settleDepth(); err != nil || d.Clean == "" {
		return err
	}
	if d.clean, err = r.other(d.Clean, d.source).open(d.transport); err == nil {
		d.pairs, err = pair(d.source, d.clean)
	}
	return err
}

// settleDepth gives a volume its spacing, and refuses what only an image can have.
func (d *denoiser) settleDepth() error {
	h, own := &d.Solver.Spacing, d.source.About().Spacing
	if err := d.Fit(d.layouts[0].Axes(), d.Joint, d.In); err != nil {
		return err
	}
	switch {
	case !d.inDepth(), h.Z != 0:
	case own[0] == 0:
		*h, d.notes = solver.Spacing{Z: 1, Y: 1, X: 1}, append(d.notes, "the file gives no length for some side of its voxels, so they are taken as cubes; if they are not, give --spacing Z,Y,X")
	default:
		*h = solver.Spacing{Z: short(own[0]), Y: short(own[1]), X: short(own[2])}
	}
	return collective.Agree(d.transport, d.Check())
}

// short keeps the digits that a header's float32 holds, so that sides which are meant to be equal are.
func short(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64) // which is a number
	return x
}

func (d *denoiser) close() {
	d.log.Clear()
	if d.sink != nil {
		d.sink.Discard()
	}
	d.extras.discard()
	d.store.Close()
	d.source.close()
	d.clean.close()
}
