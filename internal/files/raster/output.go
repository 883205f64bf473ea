package raster

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/geom"
)

// Output is a raster on its way to a file: a files.Sink. Every rank calls its methods together.
type Output struct {
	array.Options
	transport halo.Transport
	threads   int
	source    *Source
	path      string
	driver    gdal.Driver
	plans     []*plan
	big       bool // the output may pass the 4 GB of a classic TIFF
	sheet     *sheet
	pages     *ifd.Writer  // on rank 0, from the second page on
	stage     *stage.Stage // on rank 0
	holes     holeFate     // on rank 0
}

// NewOutput settles what the source is to become at path. It reads no pixel, and writes nothing.
func NewOutput(t halo.Transport, threads int, source *Source, path string, options array.Options) (*Output, error) {
	o := &Output{Options: options, transport: t, threads: threads, source: source, path: path}
	return o, o.prepare()
}

// Begin checks that the output can be written, with its pages shared among the
// ranks by the layouts, and readies it for Put. The caller must Discard it.
func (o *Output) Begin(layouts []geom.Layout) error {
	for i, n := range o.plans {
		n.windows = func(rank int) []image.Rectangle {
			windows := decomp.Layout(layouts[min(i, len(layouts)-1)]).Windows(rank)
			for k := 0; o.source.mirrored && k < len(windows); k++ {
				windows[k] = mirror(windows[k], n.Bounds)
			}
			return windows
		}
	}
	err := collective.OnRoot(o.transport, o.claim)
	for _, n := range o.plans {
		if err == nil {
			err = o.chooseNoData(n)
		}
		if n.Number > 1 {
			n.Release()
		}
	}
	if err == nil {
		err = collective.OnRoot(o.transport, o.check)
	}
	if err == nil && !o.direct() {
		err = o.checkHoles()
	}
	if err != nil {
		return err
	}
	return o.beginPage(o.plans[0])
}

func (o *Output) prepare() (err error) {
	o.driver, err = chooseFormat(o.path, cmp.Or(o.Format, o.likeInput()))
	if err = cmp.Or(stage.CheckName(o.path, "result.tif"), err); err != nil {
		return err
	}
	format, maker := o.driver.Description(), o.driver
	if format == "VRT" {
		if maker = gdal.DriverNamed("GTiff"); strings.Contains(filepath.Base(o.path), `\`) {
			return o.refuseBackslash()
		}
	}
	if i := slices.IndexFunc(o.Creation, func(s string) bool { return strings.Index(s, "=") < 1 }); i >= 0 {
		return fault.Inputf("the creation option %q is not of the form KEY=VALUE", o.Creation[i])
	}
	if len(o.Creation) > 0 {
		if err := maker.CheckOptions(o.Creation); err != nil {
			return fault.Inputf("%w; gdalinfo --format %s lists its options", err, maker.Description())
		}
	}
	if pages := o.source.Pages; len(pages) > 1 && format != "GTiff" {
		return fault.Inputf("%s has %d pages, and the format %s holds one; write a .tif, or pass one page, as %s", o.source.Name, len(pages), format, pages[0].name)
	}
	total := 0
	for _, p := range o.source.Pages {
		n, err := o.newPlan(p)
		if err != nil {
			return err
		}
		if o.plans, total = append(o.plans, n), total+n.bytes(); p.Number > 1 {
			p.Release()
		}
	}
	o.big = total > 3_900_000_000
	return nil
}

func (o *Output) refuseBackslash() error {
	return fault.Inputf("GDAL takes the backslash in %s for the end of a folder, and would not find the files that go with it; choose another name", o.path)
}

// direct says whether the bands go straight into their final GeoTIFF.
func (o *Output) direct() bool {
	format := o.driver.Description()
	return (format == "GTiff" || format == "VRT") && len(o.Creation) == 0
}

// Bytes bounds the disk that writing takes. Compression is what leaves a range.
func (o *Output) Bytes() (least, most int64) {
	for _, n := range o.plans {
		raw := int64(area(n.Bounds) * len(n.bands) * cmp.Or(n.sample.Bits, 8*n.sample.Size) / 8)
		switch {
		case !o.direct(): // a page at a time goes through a plain GeoTIFF
			least, most = max(least, raw), most+2*raw
		case n.compressed:
			least, most = least+raw/1000, most+raw // DEFLATE does no better
		default:
			least, most = least+raw, most+raw
		}
	}
	return least, most
}

func (o *Output) check() error {
	n := o.plans[0]
	points, err := n.hasControlPoints()
	if o.checkAxes(); err != nil || o.direct() && !points {
		return err
	}
	if err := o.rehearse(n); err != nil {
		return err
	}
	return o.checkSidecars()
}

// unstaged takes the hidden folder out of a message, and leaves the names that the user knows.
func (o *Output) unstaged(err error) error {
	staged, scratch := stage.Path(o.path), stage.Scratch(o.path)
	return errors.New(strings.NewReplacer(staged+": ", "", staged, o.path, filepath.Dir(staged), filepath.Dir(o.path),
		scratch+string(filepath.Separator), "").Replace(err.Error()))
}

// explain names the output in an error of writing.
func (o *Output) explain(err error) error {
	switch {
	case errors.Is(err, syscall.ENAMETOOLONG):
		return fault.Inputf("cannot write %s: the name leaves no room for the endings of the files that go with it; choose a shorter one", o.path)
	case fault.Status(err) == fault.Failed:
		return fmt.Errorf("writing %s: %w; check that the disk has room", o.path, o.unstaged(err))
	}
	return err
}

// agree shares an error of writing among the ranks.
func (o *Output) agree(err error) error { return collective.Agree(o.transport, o.explain(err)) }

// Publish puts the output in place.
func (o *Output) Publish() error {
	return collective.OnRoot(o.transport, o.publish)
}

// Discard removes all that has not been published.
func (o *Output) Discard() {
	if o.sheet != nil {
		for _, f := range o.sheet.files {
			f.Discard()
		}
	}
	_ = o.closePages()
	o.stage.Discard()
}
