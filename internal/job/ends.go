package job

import (
	"slices"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
)

// ends are the files at the two ends of the loop.
type ends struct {
	in, clean *input
	pairs     pairing // of the input with the clean image
	sink      files.Sink
	written   int // fields that the sink has had
}

// openEnds opens the input and the clean image, and settles the fields.
func (d *plan) openEnds() (err error) {
	r := route{Reading: d.Reading, name: d.In, out: d.Out, options: d.Output, scratch: readingScratch(d.Scratch, d.Out)}
	if d.in, err = r.open(d.transport); err != nil {
		return err
	}
	if d.fields, err = d.in.data(d.Output.Bands); err != nil {
		return err
	}
	if d.layouts, err = share(d.fields, d.Grid(), d.transport.Size(), d.Solver.Threads); err != nil {
		return err
	}
	d.notes = d.in.dimsNote(d.Dims, d.inDepth())
	if err := d.settleDepth(d.in.About().Spacing); err != nil || d.Clean == "" {
		return err
	}
	if d.clean, err = r.other(d.Clean, d.in).open(d.transport); err == nil {
		d.pairs, err = pair(d.in, d.clean)
	}
	return err
}

func (d *plan) planOutput() error {
	sink, err := d.in.Sink(d.transport, d.Solver.Threads, d.Out, d.Output)
	if err == nil {
		d.sink = sink
	}
	return err
}

func (d *plan) checkEnds() error { return collective.OnRoot(d.transport, d.in.CheckEnds) }

func (d *plan) beginOutput() error {
	err := d.sink.Begin(d.layouts)
	if err == nil && d.Checkpoint != "" {
		d.sink.MakeDurable() // it must be on the disk before the checkpoint goes
	}
	d.notes = slices.Concat(d.in.About().Notices, d.notes)
	return err
}

// allFields has those of transparency too.
func (d *plan) allFields() ([]field.Field, error) { return d.in.Fields(d.Output.Bands) }

// deep says whether the input has slices.
func (e *ends) deep() bool { return e.in.deep }

func (e *ends) reads(path string) bool { return e.in.Has(path) || e.clean != nil && e.clean.Has(path) }

func (e *ends) formatMemory(width, threads int) files.Memory {
	return e.in.memory(width, threads).Plus(e.clean.memory(width, threads)).Plus(e.sink.Memory())
}

func (e *ends) outputBytes() (least, most int64) { return e.sink.Bytes() }

func (e *ends) write(index int, pixels geom.Pixels, metadata []string) error {
	e.written++
	return e.sink.Put(index, pixels, metadata)
}

func (e *ends) publishOutput() error { return e.sink.Publish() }

func (e *ends) closeEnds() {
	if e.sink != nil {
		e.sink.Discard()
	}
	e.in.close()
	e.clean.close()
}
