package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"os"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
	"github.com/rofdd/rofdd/internal/sample"
)

// file is a stack. Its first axes count the planes, and the others are those of its form.
type file struct {
	*chain
	form
	array.Notes
	handle  *os.File
	head    array.Header
	leading int
	planes  []page
	decoded array.Pool[gdal.Dataset]

	flavour flavour
	first   ifd.Entries // of the first plane, with the description of the file
	image   *ome.Image
	files   []string
}

func (f *file) Header() array.Header { return f.head }
func (f *file) Files() []string      { return f.files }

func (f *file) Rest() string {
	switch {
	case len(f.files) > 1:
		return "a part of its set of files"
	case len(f.pages) > len(f.planes), f.image != nil && !f.image.Alone():
		return "its other images"
	}
	return ""
}

func (f *file) Close() {
	f.decoded.Close()
	f.handle.Close()
}

func open(name array.Name, _ string) (array.File, error) {
	handle, c, err := walk(name.Path)
	if err != nil {
		return nil, err
	}
	f := &file{chain: c, handle: handle, files: []string{name.Path}}
	f.decoded.Open, f.decoded.Discard = f.openPlane, func(ds gdal.Dataset) { ds.Discard() }
	if err := f.describe(strings.Trim(name.Dataset, "/")); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *file) describe(image string) (err error) {
	if f.first, err = f.pages[0].entries(f.File); err != nil {
		return err
	}
	description := f.first.Get(ifd.Description).Text()
	switch f.flavour = flavourOf(description); {
	case f.flavour == omeTIFF:
		err = f.readOME(description, image)
	case image != "":
		err = errors.New("only an OME-TIFF has images to choose from; pass the file's name alone")
	case f.flavour == imageJ:
		err = f.readImageJ(description)
	case f.first.Get(planesTag).Count > 1:
		err = f.readMetaMorph()
	default:
		err = f.readPlain(description)
	}
	if err != nil {
		return err
	}
	if slices.ContainsFunc(f.planes, func(p page) bool { return p.pyramid }) {
		f.Tellf("the smaller levels of the pyramid would be stale, and are left out")
	}
	return f.readValues()
}

// settle takes the planes, once they are known, with the axes that count them.
func (f *file) settle(planes []page, leading ...array.Axis) (err error) {
	f.planes, f.form = planes, planes[0].form
	for _, p := range planes {
		if p.form != f.form {
			return array.Unsuitedf("page %d of %s has %v, and page %d has %v, so they make no stack; pass one page as GTIFF_DIR:%[1]d:%[2]s, or use --dims 2",
				p.number, p.in.path, p.form, planes[0].number, f.form)
		}
	}
	leading = slices.DeleteFunc(slices.Clone(leading), func(a array.Axis) bool { return a.Len == 1 })
	f.leading, f.head.Axes = len(leading), slices.Concat(leading, f.axes())
	if f.head.Type, err = f.sampleType(); err != nil {
		return err
	}
	if p := planes[0]; p.in == f.chain && p.number > 1 {
		description := f.first.Get(ifd.Description)
		if f.first, err = p.entries(f.File); f.flavour != plain {
			f.first = f.first.With(description)
		}
	}
	return cmp.Or(err, array.CheckShape(f.head.Shape()))
}

// fullSize returns the pages that are no thumbnails or overviews.
func (f *file) fullSize() ([]page, error) {
	pages := slices.DeleteFunc(slices.Clone(f.pages), func(p page) bool { return p.role&ifd.Reduced != 0 })
	if len(pages) == 0 {
		pages = f.pages
	}
	if i := slices.IndexFunc(pages, func(p page) bool { return p.role&ifd.Mask != 0 }); i >= 0 {
		return nil, array.Unsuitedf("page %d is a mask, which a stack cannot keep; use --dims 2, or mark the holes with a nodata value", pages[i].number)
	}
	if n := len(f.pages) - len(pages); n > 0 {
		f.Tellf("%d thumbnail(s) or overview(s) would be stale, and are left out", n)
	}
	return pages, nil
}

func (f *file) Read(s array.Slab, values []float64) error {
	within := array.Header{Axes: f.head.Axes[f.leading:], Coding: sample.Coding{Type: f.head.Type}}
	return array.Planes(f.head.Shape(), f.leading, s, values, func(i int, part array.Slab, values []float64) error {
		p := f.planes[i]
		if p.run > 0 && p.in == f.chain {
			return (&array.Flat{File: f.handle, Place: array.Place{Offset: p.run, BigEndian: f.BigEndian}, Head: within}).Read(part, values)
		}
		if err := f.decoded.With(i, func(ds gdal.Dataset) error { return f.decode(ds, part, values) }); err != nil {
			return fmt.Errorf("cannot read page %d of %s, which may be damaged: %s", p.number, p.in.path, strings.ReplaceAll(err.Error(), p.view(), p.in.path))
		}
		return nil
	})
}

func (p page) view() string { return gdal.PageName(p.in.path, p.in.Layout, p.offset, p.link) }

// openPlane leaves tiles, codecs and packed bits to libtiff, behind GDAL's cache of blocks.
func (f *file) openPlane(i int) (gdal.Dataset, error) {
	ds, err := gdal.Open(f.planes[i].view())
	if err == nil && (ds.Size() != image.Pt(f.width, f.height) || ds.Bands() != f.samples || ds.Band(1).PixelSize() != f.head.Type.Size) {
		ds.Discard()
		err = errors.New("its tags contradict each other")
	}
	return ds, err
}

// window returns the pixels and the samples of a slab of a page.
func (f form) window(s array.Slab) (r image.Rectangle, first, count int) {
	y, first, count := 0, 0, 1
	if f.planar {
		y, first, count = 1, s.Start[0], s.Count[0]
	} else if f.samples > 1 {
		first, count = s.Start[2], s.Count[2]
	}
	return image.Rect(0, 0, s.Count[y+1], s.Count[y]).Add(image.Pt(s.Start[y+1], s.Start[y])), first, count
}

func (f *file) decode(ds gdal.Dataset, s array.Slab, values []float64) error {
	r, first, count := f.window(s)
	data, release := sample.Borrow[byte](len(values) * f.head.Type.Size)
	defer release()
	for i := range count {
		if err := ds.Band(first+i+1).Read(r, data[i*len(data)/count:]); err != nil {
			return err
		}
	}
	if f.head.Type.Decode(data, values); !f.planar {
		copy(values, array.Transpose(values, []int{count, len(values) / count}, []int{1, 0}))
	}
	return nil
}
