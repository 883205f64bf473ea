// Package tiff reads and writes stacks in a TIFF: ImageJ's, OME's and plain ones.
package tiff

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/imagej"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
)

var suffixes = []string{".tif", ".tiff", ".btf", ".tf8", ".tf2"}

// Format has GDAL's name, so that --format means the same for an image and a stack.
var Format = array.Format{Name: "GTiff", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan}

// flavour is the convention that says what the pages are.
type flavour int

const (
	plain flavour = iota
	imageJ
	omeTIFF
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

// reads leaves to GDAL the names that only it knows, such as those of a page or in an archive.
func reads(name array.Name) bool {
	info, err := os.Stat(name.Path)
	named := slices.Contains(suffixes, strings.ToLower(filepath.Ext(name.Path)))
	if err != nil {
		return named && !strings.HasPrefix(name.Path, "/vsi") && !strings.Contains(name.Path, ":")
	}
	return info.Mode().IsRegular() && (named || IsStack(name.Path))
}

// peek tests the first directory of a file, with its description loaded. It is false for all that is no TIFF.
func peek(path string, test func(ifd.Layout, ifd.Directory) bool) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // reading would empty a pipe
		return false
	}
	handle, f, err := ifd.OpenPath(path, os.O_RDONLY)
	if err != nil {
		return false
	}
	defer handle.Close()
	d, err := f.Directory(f.First)
	return err == nil && f.Load(d.Entries, ifd.Description) == nil && test(f.Layout, d)
}

// IsStack says whether the first description of a file is ImageJ's or OME's.
func IsStack(path string) bool {
	return peek(path, func(_ ifd.Layout, d ifd.Directory) bool { return flavourOf(d.Get(ifd.Description).Text()) != plain })
}

// IsBare says whether a file is one page of grey or RGB values that are shown as they
// are stored. Of such a file, reading it as a raster would tell nothing more.
func IsBare(path string) bool {
	return peek(path, func(l ifd.Layout, d ifd.Directory) bool {
		colours := l.Number(d.Entries, ifd.Photometric, blackIsZero)
		return d.Next == 0 && (colours == blackIsZero || colours == rgb) && !d.Has(ifd.ExtraSamples) && l.Number(d.Entries, ifd.Orientation, 1) == 1
	})
}
