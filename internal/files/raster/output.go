package raster

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// Options shape an output. The zero value keeps all that the input has.
type Options struct {
	Bands     []int
	Type      string
	Format    string
	Creation  []string // GDAL's creation options, each KEY=VALUE
	Overwrite bool
}

// Output is a raster on its way to a file. Every rank calls its methods together.
type Output struct {
	Options
	// Elapsed is the time that this rank has spent in writing.
	Elapsed time.Duration

	transport halo.Transport
	threads   int
	source    *Source
	path      string
	driver    gdal.Driver
	plans     []*plan
	stage     *stage.Stage // on rank 0
	holes     holeFate     // on rank 0
}

// Content is what a band of the output is to hold.
type Content struct {
	// Pixels gives NaN for the holes. Several goroutines call it at once, on this rank's windows.
	Pixels Pixels
	// Metadata is KEY=VALUE items that record how the pixels were made.
	Metadata []string
}

// Create checks that the source, with its pages shared among the ranks by the
// layouts, can be written to path. The caller must Discard the output.
func Create(t halo.Transport, threads int, source *Source, layouts []decomp.Layout, path string, options Options) (*Output, error) {
	o := &Output{Options: options, transport: t, threads: threads, source: source, path: path}
	err := collective.Agree(t, o.prepare(layouts))
	if err == nil {
		err = collective.OnRoot(t, o.claim)
	}
	for _, n := range o.plans {
		if err == nil {
			err = o.chooseNoData(n)
		}
	}
	if err == nil {
		err = collective.OnRoot(t, o.check)
	}
	if err == nil && !o.direct() {
		err = o.checkHoles()
	}
	if err != nil {
		o.Discard()
		return nil, err
	}
	return o, nil
}

func (o *Output) prepare(layouts []decomp.Layout) (err error) {
	o.driver, err = chooseFormat(o.path, cmp.Or(o.Format, o.likeInput()))
	if info, missing := os.Stat(o.path); err == nil && o.driver.Description() == "Zarr" && missing == nil && info.IsDir() {
		return fault.Inputf("%s exists, and a folder is never replaced; remove it, or choose another name", o.path)
	}
	if err = cmp.Or(stage.CheckName(o.path, "result.tif"), err); err != nil {
		return err
	}
	format, files := o.driver.Description(), o.driver
	if format == "VRT" {
		files = gdal.DriverNamed("GTiff")
	}
	if i := slices.IndexFunc(o.Creation, func(s string) bool { return strings.Index(s, "=") < 1 }); i >= 0 {
		return fault.Inputf("the creation option %q is not of the form KEY=VALUE", o.Creation[i])
	}
	if len(o.Creation) > 0 {
		if err := files.CheckOptions(o.Creation); err != nil {
			return fault.Inputf("%w; gdalinfo --format %s lists its options", err, files.Description())
		}
	}
	if pages := o.source.Pages; len(pages) > 1 && format != "GTiff" {
		return fault.Inputf("%s has %d pages, and the format %s holds one; write a .tif, or pass one page, as %s", o.source.Name, len(pages), format, pages[0].name)
	}
	for i, p := range o.source.Pages {
		n, err := o.newPlan(p, layouts[i])
		if err != nil {
			return err
		}
		o.plans = append(o.plans, n)
	}
	return nil
}

// direct says whether the bands go straight into their final GeoTIFF.
func (o *Output) direct() bool {
	format := o.driver.Description()
	return (format == "GTiff" || format == "VRT") && len(o.Creation) == 0
}

// big says whether the output may pass the 4 GB of a classic TIFF.
func (o *Output) big() bool {
	total := 0
	for _, n := range o.plans {
		total += n.bytes()
	}
	return total > 3_900_000_000
}

func (o *Output) check() error {
	n := o.plans[0]
	points, err := n.hasControlPoints()
	if err = cmp.Or(err, o.checkAxes(n)); err != nil || o.direct() && !points {
		return err
	}
	if err := o.rehearse(n); err != nil {
		return err
	}
	return cmp.Or(o.checkSidecars(), o.stage.Clear())
}

// unstaged takes the hidden folder out of a message, and leaves the names that the user knows.
func (o *Output) unstaged(err error) error {
	staged, scratch := stage.Path(o.path), stage.Scratch(o.path)
	return errors.New(strings.NewReplacer(staged+": ", "", staged, o.path, filepath.Dir(staged), filepath.Dir(o.path),
		scratch+string(filepath.Separator), "").Replace(err.Error()))
}

// Write writes every page. It asks for the content of one band of data at a
// time, and is done with it before it asks for the next.
func (o *Output) Write(content func(*Page, *Band) (Content, error)) error {
	begin := time.Now()
	defer func() { o.Elapsed += time.Since(begin) }()
	for _, n := range o.plans {
		err := o.writePage(n, func(b *Band) (Content, error) {
			defer func(asked time.Time) { o.Elapsed -= time.Since(asked) }(time.Now())
			return content(n.Page, b)
		})
		if n.Release(); err != nil {
			return err
		}
	}
	return nil
}

// agree names the output in an error of writing, and shares it among the ranks.
func (o *Output) agree(err error) error {
	if err != nil && fault.Status(err) == fault.Failed {
		err = fmt.Errorf("writing %s: %w; check that the disk has room", o.path, o.unstaged(err))
	}
	return collective.Agree(o.transport, err)
}

// Publish puts the output in place.
func (o *Output) Publish() error {
	defer func(begin time.Time) { o.Elapsed += time.Since(begin) }(time.Now())
	return collective.OnRoot(o.transport, o.publish)
}

// Discard removes all that has not been published.
func (o *Output) Discard() { o.stage.Discard() }
