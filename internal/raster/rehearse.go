package raster

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/gdal"
	"github.com/rofdd/rofdd/internal/stage"
)

// longestSide is the limit of the formats that have a low one.
var longestSide = map[string]int{"JPEG": 65500, "WEBP": 16383, "GIF": 65535, "PNG": 1_000_000}

// pattern is pixels that show whether a format flips or rounds them.
func (n *plan) pattern(r image.Rectangle, values []float64) error {
	for i := range values {
		values[i] = math.Mod(float64(1+r.Min.X+i%r.Dx()+7*(r.Min.Y+i/r.Dx())), n.sample.hi+1)
	}
	return nil
}

// rehearse writes a corner of a page in the output's format, to learn before
// any solving whether the format can hold it.
func (o *Output) rehearse(n *plan) error {
	format := o.driver.Description()
	what := fmt.Sprintf("%d band(s) of %s", len(n.bands), n.sample.name)
	if limit, ok := longestSide[format]; ok && max(n.Bounds.Dx(), n.Bounds.Dy()) > limit {
		return fault.Inputf("the format %s holds at most %d pixels a side; write a GeoTIFF", format, limit)
	}
	sample := filepath.Join(stage.Scratch(o.path), "sample.tif")
	corner := n.Bounds.Intersect(image.Rect(0, 0, 32, 32))
	ds, err := n.create("GTiff", sample, corner, n.tiffOptions(false, 1))
	if err != nil {
		return fmt.Errorf("writing %s: %w", o.path, err)
	}
	f := &file{Dataset: ds, window: corner}
	for i := range n.bands {
		err = cmp.Or(err, o.writeOwn(n, []*file{f}, layer{n.pattern, n.sample, func(ds gdal.Dataset) gdal.Band { return ds.Band(i + 1) }}))
	}
	for _, i := range n.masks() {
		err = cmp.Or(err, ds.Band(i+1).CreateMask(n.bands[i].sharedMask))
	}
	if err = cmp.Or(err, o.orient(ds), ds.Close()); err != nil {
		return fmt.Errorf("writing %s: %w", o.path, err)
	}
	// Given more, the JPEG driver would write twelve bits or CMYK and not complain.
	if format == "JPEG" && (n.sample.name != "Byte" || len(n.bands) == 4) {
		err = errors.New("it holds one or three bands of Byte")
	} else if err = o.convert(n, sample, o.stage.Path()); err == nil {
		err = n.checkCopy(o.stage.Path(), format != "JPEG" && len(o.Creation) == 0)
	}
	if err != nil {
		reason := strings.ReplaceAll(err.Error(), o.stage.Path()+": ", "")
		return fault.Inputf("the format %s cannot hold %s as asked (%s); write a GeoTIFF, or change --type, --bands or --co", format, what, reason)
	}
	return nil
}

// checkCopy finds what a format changed without saying so.
func (n *plan) checkCopy(path string, lossless bool) error {
	ds, err := gdal.Open(path)
	if err != nil {
		return err
	}
	defer ds.Discard()
	if ds.Bands() == 0 && len(subdatasets(ds)) >= len(n.bands) {
		return nil // a variable for each band
	}
	if ds.Bands() < len(n.bands) && (ds.Format() != "WEBP" || n.alpha == nil) { // WebP leaves out an alpha that is not needed
		return fmt.Errorf("it keeps %d band(s)", ds.Bands())
	}
	for i, b := range n.bands[:min(len(n.bands), ds.Bands())] {
		got, err := describeBand(ds.Band(i+1), path)
		switch {
		case err != nil:
			return err
		case got.IsAlpha() && !b.IsAlpha():
			return fmt.Errorf("band %d would become transparency", b.Number)
		// A text format's reader guesses the type from the values.
		case !got.sample.covers(n.sample) && !slices.Contains([]string{"AAIGrid", "XYZ"}, ds.Format()):
			return fmt.Errorf("it stores them as %s", got.sample.name)
		case lossless && !n.hasPattern(ds.Band(i+1), got.stored, image.Rectangle{Max: ds.Size()}):
			return errors.New("it changes the pixels")
		}
	}
	return nil
}

func (n *plan) hasPattern(b gdal.Band, kind sample, r image.Rectangle) bool {
	data, got, want := make([]byte, area(r)*kind.size), make([]float64, area(r)), make([]float64, area(r))
	if cmp.Or(b.Read(r, data), n.pattern(r, want)) != nil {
		return false
	}
	kind.decode(data, got)
	// A format may store nodata in a way of its own.
	return slices.EqualFunc(got, want, func(x, y float64) bool { return x == y || n.nodata != nil && y == *n.nodata })
}
