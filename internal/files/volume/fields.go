package volume

import (
	"slices"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
)

// Fields lists the problems, in the order of storage.
func (s *Source) Fields(bands []int) ([]field.Field, error) {
	if err := s.checkBands(bands); err != nil {
		return nil, err
	}
	var list []field.Field
	h, size := s.header, s.Size()
	for _, part := range s.parts() {
		f := field.New(h.Coding, size, func(b geom.Box, values []float64) error { return s.stored(part, b, values) })
		f.Channel = 1 + s.count(part, func(i int) bool { return h.Axes[i].Kind == array.C })
		f.Plane = func(z int) field.Plane { return s.plane(s.within(part, geom.Box{Min: geom.Point{Z: z}})) }
		if size.Z == 1 {
			f.Page, f.Band = f.Plane(0).Page, f.Plane(0).Band
		} else {
			f.Page, f.Band = s.number(part, size.Z)
		}
		list = append(list, f)
	}
	return list, nil
}

func (s *Source) checkBands(bands []int) error {
	if len(bands) > 0 {
		return fault.Inputf("--bands picks bands of an image, and %s is read as a stack; leave it out", s.Name)
	}
	return nil
}

// count returns the place of a part, from 0 and in the order of storage, along some of the axes.
func (s *Source) count(part array.Slab, along func(axis int) bool) (n int) {
	for i, a := range s.header.Axes {
		if along(i) {
			n = n*a.Len + part.Start[i]
		}
	}
	return n
}

// number returns the page and the band of a part of that depth. Channels that are stored pixel by pixel
// are the bands of a page, and so are those of a volume, if they follow each other. All else counts as
// pages, except that the slices of a cube are bands, as GDAL has them.
func (s *Source) number(part array.Slab, depth int) (page, band int) {
	h, c := s.header, s.header.Index(array.C)
	outer := func(i int) bool { return !isSpatial(h.Axes[i].Kind) || h.Axes[i].Kind == array.Z && depth == 1 }
	switch {
	case depth == 1 && IsCube(s.format):
		return 1, 1 + s.count(part, outer)
	case c > h.Index(array.X), depth > 1 && c >= 0:
		if !slices.ContainsFunc(array.InOrder(len(h.Axes))[c+1:], func(i int) bool { return outer(i) && h.Axes[i].Len > 1 }) {
			return 1 + s.count(part, func(i int) bool { return outer(i) && i != c }), 1 + part.Start[c]
		}
	}
	return 1 + s.count(part, outer), 1
}

func (s *Source) plane(part array.Slab) (p field.Plane) {
	p.Page, p.Band = s.number(part, 1)
	for k, kind := range []array.Kind{array.T, array.C, array.Z} {
		p.At[k] = s.count(part, func(i int) bool { return s.header.Axes[i].Kind == kind })
	}
	return p
}
