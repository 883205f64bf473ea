package raster

import (
	"cmp"
	"errors"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/parts"
	"github.com/rofdd/rofdd/internal/files/sidecar"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// claim makes the output's stage, if putting it in place will lose nothing but an earlier output.
func (o *Output) claim() (err error) {
	if err := o.checkReplacement(); err != nil {
		return err
	}
	if o.stage, err = stage.New(o.path, o.Overwrite); err != nil || !o.direct() {
		return err
	}
	return o.checkSidecarsOfDirect()
}

// MakeDurable has Publish wait until the output is on the disk.
func (o *Output) MakeDurable() { o.stage.MakeDurable() }

func (o *Output) publish() error {
	stale, err := o.neighbours().Stale()
	if err != nil {
		return err
	}
	return o.stage.Publish(stale...)
}

func asksToAppend(option string) bool {
	key, value, _ := strings.Cut(strings.ToUpper(option), "=")
	return key == "APPEND_SUBDATASET" && !slices.Contains([]string{"NO", "FALSE", "OFF", "0"}, value)
}

// checkReplacement lets the output replace a file of the input only if the input is all that the file holds.
// It comes before the advice to add --overwrite, which would not help.
func (o *Output) checkReplacement() error {
	if !stage.IsOrdinary(o.path) {
		return nil
	}
	if slices.ContainsFunc(o.Creation, asksToAppend) {
		return fault.Inputf("rofdd writes whole files, so APPEND_SUBDATASET would lose what %s holds; write another file, and append that with gdal_translate", o.path)
	}
	if !o.source.Has(o.path) {
		return nil
	}
	if slices.ContainsFunc(o.plans, func(n *plan) bool { return len(n.bands) < len(n.Bands) }) {
		return fault.Inputf("writing only some bands over %s would lose the others; choose another name", o.path)
	}
	if rest := parts.Rest(o.path, len(o.source.Pages)); rest != "" {
		return stage.WouldLose(o.source.Name, o.path, rest)
	}
	if !stage.SameEntry(o.source.Name, o.path) && !o.source.showsAllOf(o.path) {
		return fault.Inputf("the input %s is read from %s, but is not the same image, so writing over that would lose pixels; choose another name", o.source.Name, o.path)
	}
	return nil
}

// showsAllOf says whether the source has the same pixels as the raster at path.
func (s *Source) showsAllOf(path string) bool {
	whole, err := Open(path, nil)
	if err != nil {
		return false
	}
	defer whole.Close()
	return slices.EqualFunc(s.Pages, whole.Pages, func(p, q *Page) bool {
		defer p.Release()
		defer q.Release()
		return p.Bounds == q.Bounds && slices.EqualFunc(p.Bands, q.Bands, func(a, b *Band) bool { return sameRawPixels(a, b, p.Bounds) })
	})
}

func sameRawPixels(a, b *Band, bounds image.Rectangle) bool {
	return nil == Pixels(a.ReadRaw).Scan([]image.Rectangle{bounds}, func(r image.Rectangle, values []float64) error {
		others, done := sample.Borrow[float64](len(values))
		defer done()
		err := b.ReadRaw(r, others)
		if !slices.EqualFunc(values, others, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }) {
			return cmp.Or(err, errors.New("they differ"))
		}
		return err
	})
}

func (o *Output) neighbours() sidecar.Output {
	return sidecar.Output{Path: o.path, Stage: o.stage, Overwrite: o.Overwrite, Input: o.source.footprint}
}

// checkSidecars refuses a staged output that cannot stand among the files round its destination, and clears the stage.
func (o *Output) checkSidecars() error {
	_, err := o.neighbours().Stale()
	return cmp.Or(err, o.stage.Clear())
}

// checkSidecarsOfDirect stages an empty output to check, since a direct one has no rehearsal.
func (o *Output) checkSidecarsOfDirect() error {
	if !o.neighbours().Crowded() {
		return nil
	}
	n := o.plans[0]
	ds, err := n.create(o.driver.Description(), o.stage.Path(), n.Bounds, []string{"TILED=YES", "SPARSE_OK=YES", "BIGTIFF=YES"})
	if err = cmp.Or(err, ds.Close()); err != nil {
		return o.explain(err)
	}
	return o.checkSidecars()
}
