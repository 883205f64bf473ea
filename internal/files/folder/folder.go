// Package folder reads and writes a volume that has a file for each slice.
package folder

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/tiff"
)

// Format is any folder that no other format claims.
var Format = array.Format{Name: "slices", Reads: reads, Open: open, Plan: plan, Folder: true,
	Holds: array.Holds{Marks: true}}

func reads(p array.Probe) bool {
	return p.Folder && !strings.EqualFold(filepath.Ext(filepath.Clean(p.Path)), ".zarr") && !gdalOpens(p.Path)
}

func gdalOpens(path string) bool {
	ds, err := gdal.Open(path)
	ds.Discard()
	return err == nil
}

// stack is a folder. Its first axes count the slices, and the others are those of a slice.
type stack struct {
	array.Notes
	path    string
	names   []string
	head    array.Header
	leading int
	asTIFF  bool // the slices are not opened as rasters
	slices  array.Pool[array.File]
	dearest array.Memory // of any one slice
	files   []string
}

func (s *stack) Header() array.Header { return s.head }
func (s *stack) Files() []string      { return s.files }
func (s *stack) Rest() string         { return "a slice" }
func (s *stack) Close()               { s.slices.Close() }

func open(name array.Name, _ string) (array.File, error) {
	names, others, err := list(name.Path)
	if err != nil {
		return nil, err
	}
	s := &stack{path: name.Path, names: names}
	s.slices.Open, s.slices.Discard = s.openSlice, array.File.Close
	// As a raster, a slice keeps its sidecars, mask and transparency. As a TIFF it is quicker, and keeps all tags.
	first := filepath.Join(s.path, names[0])
	accompanied := slices.ContainsFunc(others, func(other string) bool { return strings.HasPrefix(other, stem(names[0])+".") })
	s.asTIFF = tiff.IsStack(first) || tiff.IsBare(first) && !accompanied

	s.arrange()
	names, s.leading = s.names, len(s.head.Axes)
	if err := s.survey(); err != nil {
		return nil, err
	}
	used := map[string]bool{}
	for _, file := range s.files {
		used[filepath.Base(file)] = true
	}
	if others = slices.DeleteFunc(others, func(name string) bool { return used[name] }); len(others) > 0 {
		s.Tellf("the slices are the %d files from %s to %s; left out: %s", len(names), names[0], names[len(names)-1], some(others))
	}
	return s, nil
}

func (s *stack) openSlice(i int) (array.File, error) {
	path := filepath.Join(s.path, s.names[i])
	if !s.asTIFF {
		return raster.OpenSlice(path)
	}
	f, err := tiff.Format.Open(array.Name{Path: path}, "")
	if err != nil {
		return nil, fmt.Errorf("the slice %s: %w", s.names[i], err)
	}
	return f, nil
}

// survey looks at every slice, one at a time.
func (s *stack) survey() error {
	var first array.Header
	for i, name := range s.names {
		f, err := s.openSlice(i)
		if err != nil {
			return err
		}
		h := f.Header()
		if s.files = append(s.files, f.Files()...); i == 0 {
			first, s.Notes = h, append(s.Notes, f.Notices()...)
		}
		s.dearest = s.dearest.Max(array.MemoryOf(f, 1))
		f.Close()
		if slices.ContainsFunc(h.Axes, func(a array.Axis) bool { return !slices.Contains([]array.Kind("CYX"), a.Kind) }) {
			return fmt.Errorf("%s is a stack of %s itself, and no slice; pass that file", name, array.Describe(h.Shape()))
		}
		if describe(h) != describe(first) {
			return fmt.Errorf("%s has %s, and %s has %s; the slices must be alike, so move the odd ones away, or pass each picture on its own",
				name, describe(h), s.names[0], describe(first))
		}
	}
	first.Axes = slices.Concat(s.head.Axes, first.Axes)
	s.head = first
	return array.CheckShape(s.head.Shape())
}

// describe says all that slices must agree in.
func describe(h array.Header) string {
	text := fmt.Sprintf("%s values of %s", array.Describe(h.Shape()), h.Type.Name)
	if slope, offset := h.Scaling(); h.Scaled() {
		text += fmt.Sprintf(" times %v plus %v", slope, offset)
	}
	if h.NoData != nil && !math.IsNaN(*h.NoData) {
		text += fmt.Sprint(" with the nodata value ", *h.NoData)
	}
	return text
}

func (s *stack) Read(slab array.Slab, values []float64) error {
	return array.Planes(s.head.Shape(), s.leading, slab, values, func(i int, part array.Slab, values []float64) error {
		return s.slices.With(i, func(f array.File) error { return f.Read(part, values) })
	})
}
