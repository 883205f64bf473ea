// Package tiff reads and writes stacks in a TIFF: ImageJ's, OME's and plain ones.
package tiff

import (
	"bytes"
	"os"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/imagej"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
)

var suffixes = []string{".tif", ".tiff", ".btf", ".tf8", ".tf2"}

// Format has GDAL's name, so that --format means the same for an image and a stack.
var Format = array.Format{Name: "GTiff", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan,
	Holds: array.Holds{Kinds: "TCZYX", Steps: "TZYX", Marks: true}}

// flavour is the convention that says what the pages are.
type flavour int

const (
	plain flavour = iota
	imageJ
	omeTIFF
	metaMorph // which is only read
)

func flavourOf(description string) flavour {
	switch {
	case imagej.Is(description):
		return imageJ
	case ome.Is(description):
		return omeTIFF
	}
	return plain
}

// reads leaves a plain TIFF to GDAL, unless the user takes it for a volume, or GDAL would not see all planes.
func reads(p array.Probe) bool {
	_, foreign := ifd.Open(bytes.NewReader(p.Start), int64(len(p.Start)))
	return foreign == nil && !p.Zipped && (p.Volume || p.Dataset != "" || IsStack(p.Path))
}

// View has the planes as pages. Only a plain TIFF means to GDAL all that it means to us.
func (f *file) View() array.View {
	return array.View{Name: f.path, Flat: f.flavour == plain && !slices.ContainsFunc(f.planes, page.hidden), Better: true}
}

// peek tests the first directory of a file, with its description loaded. It is false for all that is no TIFF.
func peek(path string, test func(*ifd.File, ifd.Directory) bool) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // reading would empty a pipe
		return false
	}
	handle, f, err := ifd.OpenPath(path, os.O_RDONLY)
	if err != nil {
		return false
	}
	defer handle.Close()
	d, err := f.Directory(f.First)
	return err == nil && f.Load(d.Entries, ifd.Description) == nil && test(f, d)
}

// IsStack says whether the first directory of a file has ImageJ's or OME's description, or stands for several planes.
func IsStack(path string) bool {
	return peek(path, func(f *ifd.File, d ifd.Directory) bool {
		if flavourOf(d.Get(ifd.Description).Text()) != plain || Hides(f, d) {
			return true
		}
		c := chain{File: f}
		return d.Next == 0 && f.Number(d.Entries, ifd.Compression, uncompressed) == uncompressed && c.add(d) == nil && c.pages[0].holds > 1
	})
}

// HasImages says whether a file is an OME-TIFF of several images.
func HasImages(path string) bool {
	return peek(path, func(_ *ifd.File, d ifd.Directory) bool { return ome.Several(d.Get(ifd.Description).Text()) })
}

// Lays says whether a description tells where the planes of a file lie, so that it is false of a page that is taken out.
func Lays(text string) bool {
	return ome.Is(text) || imagej.Is(text) && imagej.Parse(text).Number("images") > 1 || len(parseShaped(text).Shape) > 2
}

// IsBare says whether a file is one page of grey or RGB values that are shown as they
// are stored. Of such a file, reading it as a raster would tell nothing more.
func IsBare(path string) bool {
	return peek(path, func(l *ifd.File, d ifd.Directory) bool {
		colours := l.Number(d.Entries, ifd.Photometric, blackIsZero)
		return d.Next == 0 && (colours == blackIsZero || colours == rgb) && !d.Has(ifd.ExtraSamples) && l.Number(d.Entries, ifd.Orientation, 1) == 1
	})
}
