package raster

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/meaning"
	"github.com/rofdd/rofdd/internal/files/photo"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// longestSide is the limit of the formats that have a low one.
var longestSide = map[string]int{"JPEG": 65500, "WEBP": 16383, "GIF": 65535, "PNG": 1_000_000}

// holeFate is what a format does with missing pixels.
type holeFate int

const (
	holesKept   holeFate = iota
	holesFilled          // they become data
	holesRuin            // they stop the writing, or spoil other pixels
)

// outcome is what a trial showed.
type outcome struct {
	change
	lost   []string
	nodata *float64 // what the output takes for a hole
}

// rehearse writes a corner of a page in the output's format, and reads it back.
// So it learns before any solving what the format cannot hold, which is
// refused, and what it does not keep, which is noted.
func (o *Output) rehearse(n *plan) error {
	format := o.driver.Description()
	if limit, ok := longestSide[format]; ok && max(n.Bounds.Dx(), n.Bounds.Dy()) > limit {
		return fault.Inputf("the format %s holds at most %d pixels a side; write a GeoTIFF", format, limit)
	}
	t := n.newTrial(format)
	got, err := o.try(t)
	if err != nil && format == "PNG" && strings.Contains(err.Error(), "sRGB profile") {
		n.options = []string{"SOURCE_ICC_PROFILE_NAME=sRGB"} // libpng takes the name of a common profile that it finds fault with
		got, err = o.try(t)
	} else if err != nil && strings.Contains(strings.ToLower(err.Error()), "profile") {
		n.unprofiled = true
		got, err = o.try(t)
		got.lost = append(got.lost, "the colour profile")
	}
	maskless := fault.Inputf("the format %s cannot hold a mask for each band; write a GeoTIFF, or one band at a time with --bands", format)
	switch {
	case err != nil && n.ownMasks() && strings.Contains(err.Error(), "mask"):
		return maskless
	case err != nil && strings.Contains(filepath.Base(o.path), `\`):
		return o.refuseBackslash()
	case fault.Status(err) == fault.BadInput:
		return fault.Inputf("the format %s cannot hold %d band(s) of %s as asked (%s); write a GeoTIFF, or change --type, --bands or --co",
			format, len(n.bands), n.sample.Name, o.unstaged(err))
	case err != nil:
		return o.explain(err)
	}
	o.report(n, got)
	// A second trial has a hole. What JPEG does to nodata is known, and has its own notice.
	if t.holed = len(n.masks()) > 0 || (n.nodata != nil || n.sample.Float) && format != "JPEG"; t.holed && !o.direct() {
		if got, err = o.try(t); err != nil {
			if o.holes = holesRuin; fault.Status(err) == fault.Failed {
				return o.explain(err)
			}
		} else if got.filled {
			o.holes = holesFilled
		}
	}
	if o.holes != holesKept && n.ownMasks() {
		return maskless
	}
	return nil
}

func (o *Output) report(n *plan, got outcome) {
	format := o.driver.Description()
	if len(got.lost) > 0 {
		way := "a .tif"
		if format == "GTiff" {
			way = "a .vrt"
		}
		o.source.notice("the format %s does not keep %s; to keep all, write %s", format, strings.Join(got.lost, ", "), way)
	}
	// The trial's values are below 256, and a float32 rounds those by less than this.
	if got.most > 0x1p-14 && format != "JPEG" {
		o.source.notice("the format %s changes the values, by up to %.2g in a trial, and the error bound does not count that; a .tif without --co keeps them", format, got.most)
	}
	if v := got.nodata; v != nil && !sameValue(v, n.nodata) && (*v == 0 || n.sample.Size == 1 && n.sample.Holds(*v)) {
		o.source.notice("the format %s takes every pixel of %v for a hole; a .tif does not", format, *v)
	}
}

// try writes a trial and reads it back. What the format is to blame for is a fault of the input.
func (o *Output) try(t trial) (got outcome, err error) {
	if err := o.stage.Clear(); err != nil {
		return got, err
	}
	path, err := t.write(o)
	if err != nil {
		return got, err
	}
	// Given more, the JPEG driver would write twelve bits or CMYK and not complain.
	if o.driver.Description() == "JPEG" && (t.sample.Name != "Byte" || len(t.bands) == 4) {
		return got, fault.Inputf("it holds one or three bands of Byte")
	}
	if o.direct() {
		return o.judge(t, path)
	}
	err = o.byName(o.stage.Path(), func(name string) (err error) {
		if err = o.convert(t.plan, path, name, true); err == nil {
			got, err = o.judge(t, name)
		}
		return err
	})
	return got, o.blame(err)
}

// blame finds the cause of a trial's failure: the disk, the name, or else the format.
func (o *Output) blame(err error) error {
	_, system := errors.AsType[syscall.Errno](err)
	switch {
	case err == nil:
		return nil
	case system:
		return fault.WithStatus(fault.Failed, err)
	}
	// A library that opens its files itself does not say that the disk is full.
	if full := os.WriteFile(filepath.Join(stage.Scratch(o.path), "room"), make([]byte, 1<<16), 0o666); full != nil {
		return errors.Unwrap(full)
	}
	return fault.Input(err)
}

// judge reads a trial back.
func (o *Output) judge(t trial, path string) (got outcome, err error) {
	written, err := gdal.Open(path)
	if err != nil {
		return got, fault.Input(err)
	}
	defer written.Discard()
	if got, err = o.checkPixels(t, written); err != nil || t.holed || o.driver.Description() == "VRT" { // the index holds all but the pixels
		return got, fault.Input(err)
	}
	ds, err := t.create("VRT", "", t.window, nil)
	if err != nil {
		return got, err
	}
	defer ds.Discard()
	got.lost = append(meaning.Lost(ds, written), photo.Lost(written, t.exifInside)...)
	return got, nil
}

// checkPixels finds what a format changed without saying so.
func (o *Output) checkPixels(t trial, written gdal.Dataset) (got outcome, err error) {
	if written.Bands() < len(t.bands) && (written.Format() != "WEBP" || t.alpha == nil) { // WebP leaves out an alpha that is not needed
		return got, fmt.Errorf("it keeps %d band(s)", written.Bands())
	}
	lossy := written.Format() == "JPEG" || len(o.Creation) > 0
	for i, want := range t.bands[:min(len(t.bands), written.Bands())] {
		b, err := describeBand(written.Band(i+1), o.path)
		switch {
		case err != nil:
			return got, err
		case b.IsAlpha() && !want.IsAlpha():
			return got, fmt.Errorf("band %d would become transparency", want.Number)
		// A text format's reader guesses the type from the values.
		case !b.sample.Covers(t.sample) && !slices.Contains([]string{"AAIGrid", "XYZ"}, written.Format()):
			return got, fmt.Errorf("it stores them as %s", b.sample.Name)
		case written.Size() != t.window.Size() && lossy:
			o.source.notice("the format %s changes the size of the raster; a .tif does not", o.driver.Description())
			return got, nil
		case written.Size() != t.window.Size():
			return got, errors.New("it changes the size")
		}
		if err := t.measure(&got.change, written.Band(i+1), b, want); err != nil {
			return got, err
		}
		got.nodata = cmp.Or(got.nodata, b.nodata)
	}
	if got.spoiled && !lossy {
		return got, errors.New("it changes the pixels")
	}
	return got, nil
}

// checkHoles speaks of a format that loses holes only if the input has some.
func (o *Output) checkHoles() error {
	fate, format := collective.Broadcast(o.transport, o.holes), o.driver.Description()
	if fate == holesKept {
		return nil
	}
	if holes, err := o.hasHoles(o.plans[0]); err != nil || !holes {
		return err
	}
	if fate == holesRuin {
		return fault.Inputf("the format %s cannot hold the holes of %s; write a GeoTIFF", format, o.source.Name)
	}
	o.source.notice("the format %s does not keep the holes, which become data; to keep them, write a .tif", format)
	return nil
}

// hasControlPoints marks the one kind of page that a GeoTIFF may not hold whole.
func (n *plan) hasControlPoints() (yes bool, err error) {
	err = n.with(0, func(ds gdal.Dataset) error {
		yes = ds.HasControlPoints()
		return nil
	})
	return yes, err
}
