// Package raster reads and writes images as people have them: with holes,
// palettes, pages, georeferencing and sidecar files. Each rank reads its own
// windows, and an output appears whole or not at all.
package raster

import (
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/gdal"
)

// Source is an input file.
type Source struct {
	Name    string
	Pages   []*Page  // more than one only for a multi-page TIFF
	Notices []string // how the file was interpreted, for the user
	Files   []string // all that it consists of
}

// Page is one image of a source, the right way up.
type Page struct {
	Number int // from 1
	Bounds image.Rectangle
	Bands  []*Band

	handles
	orientation orientation
	alpha       *Band // nil if no pixel can be transparent
	compressed  bool
	cachedRow   int // bytes for each column that reading a row brings into GDAL's cache
}

// Open describes a raster. A nodata that is not nil replaces the file's own.
func Open(name string, nodata *float64) (*Source, error) {
	ds, err := gdal.Open(name)
	if err != nil {
		return nil, fault.Inputf("cannot open %s: %s", name, strings.TrimPrefix(err.Error(), name+": "))
	}
	s := &Source{Name: name, Files: ds.Files()}
	names := []string{name}
	switch inner := subdatasets(ds); {
	case ds.Bands() == 0:
		ds.Discard()
		if len(inner) == 0 {
			return nil, fault.Inputf("%s has no raster bands", name)
		}
		return nil, fault.Inputf("%s is a container; pass one of its subdatasets as the input:\n  %s", name, strings.Join(inner, "\n  "))
	case ds.Format() == "GTiff" && len(inner) > 1 && !strings.HasPrefix(name, "GTIFF_DIR:"):
		names = inner
		ds.Discard()
	}
	for i, pageName := range names {
		p := &Page{Number: i + 1, handles: handles{name: pageName}}
		if s.Pages = append(s.Pages, p); len(names) == 1 {
			p.adopt(ds)
		}
		if err := p.with(0, func(ds gdal.Dataset) error { return s.describe(p, ds, nodata) }); err != nil {
			s.Close()
			return nil, fault.Input(err)
		}
		if i > 0 {
			p.Release()
		}
	}
	return s, nil
}

func subdatasets(ds gdal.Dataset) []string {
	var names []string
	for _, item := range ds.Metadata("SUBDATASETS") {
		if key, value, _ := strings.Cut(item, "="); strings.HasSuffix(key, "_NAME") {
			names = append(names, value)
		}
	}
	return names
}

// Close closes the files.
func (s *Source) Close() {
	for _, p := range s.Pages {
		p.Release()
	}
}

func (s *Source) notice(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Notices, text) {
		s.Notices = append(s.Notices, text)
	}
}

func (s *Source) describe(p *Page, ds gdal.Dataset, nodata *float64) error {
	if p.orientation = orientationOf(ds); p.orientation.turns() {
		s.notice("the photograph has an EXIF orientation, and is turned the right way up")
	}
	p.Bounds = image.Rectangle{Max: p.orientation.shown()}
	p.compressed = ds.Item("COMPRESSION", "IMAGE_STRUCTURE") != ""
	for n := 1; n <= ds.Bands(); n++ {
		b, err := describeBand(ds.Band(n), s.Name)
		if err != nil {
			return err
		}
		b.page, b.index = p, n
		if nodata != nil && !b.IsAlpha() {
			if !b.stored.float && !b.stored.holds(*nodata) {
				return fmt.Errorf("no pixel of %s, whose type is %s, can have the nodata value %v", s.Name, b.stored.name, *nodata)
			}
			b.nodata = nodata
		}
		b.settleNoData()
		p.cachedRow += ds.Band(n).BlockHeight() * b.stored.size
		p.Bands = append(p.Bands, s.expand(b, ds)...)
	}
	for i, b := range p.Bands {
		if b.Number = i + 1; b.IsAlpha() && len(p.Bands) == 1 {
			b.colour = "Gray"
		} else if b.IsAlpha() {
			p.alpha = b
		}
	}
	return checkLength(s.Name, p, ds)
}

func describeBand(from gdal.Band, file string) (*Band, error) {
	name := from.Type()
	if strings.HasPrefix(name, "C") {
		return nil, fmt.Errorf("%s holds complex numbers; to denoise their amplitude, pass DERIVED_SUBDATASET:AMPLITUDE:%[1]s as the input", file)
	}
	if name == "Byte" && from.Item("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE" {
		name = "Int8"
	}
	kind, err := sampleNamed(name)
	if err != nil {
		return nil, err
	}
	if bits, err := strconv.Atoi(from.Item("NBITS", "IMAGE_STRUCTURE")); err == nil {
		kind = kind.withBits(bits)
	}
	b := &Band{stored: kind, sample: kind, colour: from.Colour()}
	if value, ok := from.NoData(); ok {
		b.nodata = &value
	}
	b.masked, b.sharedMask = from.HasMask()
	return b, nil
}

// LimitCache caps GDAL's block cache at what reading windows of that width
// needs, from that many threads: a row of blocks for each. It returns the cap.
func (s *Source) LimitCache(width, threads int) int {
	const least, most = 32 << 20, 1 << 30
	bytes := least
	for _, p := range s.Pages {
		need := p.cachedRow * (min(width, p.Bounds.Dx()) + 1024) * threads * 5 / 4
		if p.orientation.turns() {
			need = p.cachedRow * p.Bounds.Dx() * p.Bounds.Dy() * 5 / 4 // it is read against the grain
		}
		bytes = max(bytes, min(need, most))
		p.limit = threads
	}
	gdal.SetCache(bytes)
	return bytes
}
