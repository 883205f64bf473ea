package files

import (
	"slices"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
)

// fields lists the problems, in the order of storage.
func (s *source) fields() (list []field.Field) {
	h, size := s.header, s.size()
	for _, part := range s.parts() {
		f := field.New(h.Coding, size, func(b geom.Box, values []float64) error { return s.stored(part, b, values) })
		f.Channel = 1 + s.count(part, func(i int) bool { return h.Axes[i].Kind == array.C })
		f.Plane = func(z int) field.Plane { return s.plane(s.within(part, geom.Box{Min: geom.Point{Z: z}})) }
		if f.Classes, f.Placed = h.Classes, h.Axis(array.X).Values != nil; size.Z == 1 {
			f.Page, f.Band = f.Plane(0).Page, f.Plane(0).Band
		} else {
			f.Page, f.Band = s.number(part, size.Z)
		}
		list = append(list, f)
	}
	return list
}

// count returns the place of a part, from 0 and in the order of storage, along some of the axes.
func (s *source) count(part array.Slab, along func(axis int) bool) (n int) {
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
func (s *source) number(part array.Slab, depth int) (page, band int) {
	h, c := s.header, s.header.Index(array.C)
	outer := func(i int) bool { return !isSpatial(h.Axes[i].Kind) || h.Axes[i].Kind == array.Z && depth == 1 }
	switch {
	case depth == 1 && s.cube:
		return 1, 1 + s.count(part, outer)
	case c > h.Index(array.X), depth > 1 && c >= 0:
		if !slices.ContainsFunc(array.InOrder(len(h.Axes))[c+1:], func(i int) bool { return outer(i) && h.Axes[i].Len > 1 }) {
			return 1 + s.count(part, func(i int) bool { return outer(i) && i != c }), 1 + part.Start[c]
		}
	}
	return 1 + s.count(part, outer), 1
}

func (s *source) plane(part array.Slab) (p field.Plane) {
	p.Page, p.Band = s.number(part, 1)
	for k, kind := range []array.Kind{array.T, array.C, array.Z} {
		p.At[k] = s.count(part, func(i int) bool { return s.header.Axes[i].Kind == kind })
	}
	return p
}

// parts yields the slab of each field, in the order of storage.
func (s *source) parts() []array.Slab {
	whole, shape := s.header.Whole(), slices.Repeat([]int{1}, len(s.header.Axes))
	for _, i := range s.solved {
		shape[i] = whole.Count[i]
	}
	return slices.Collect(whole.Blocks(shape))
}

// within returns the slab of a box of a field.
func (s *source) within(part array.Slab, b geom.Box) array.Slab {
	slab := array.Slab{Start: slices.Clone(part.Start), Count: slices.Clone(part.Count)}
	for _, i := range s.solved {
		switch s.header.Axes[i].Kind {
		case array.Z:
			slab.Start[i], slab.Count[i] = b.Min.Z, b.Size().Z
		case array.Y:
			slab.Start[i], slab.Count[i] = b.Min.Y, b.Size().Y
			if s.upward {
				slab.Start[i] = s.header.Axes[i].Len - b.Max.Y
			}
		default:
			slab.Start[i], slab.Count[i] = b.Min.X, b.Size().X
		}
	}
	return slab
}

// stored reads a box of a field, with its holes as the file has them.
func (s *source) stored(part array.Slab, b geom.Box, values []float64) error {
	slab := s.within(part, b)
	if err := s.reader.Read(array.Slab{Start: array.Pick(slab.Start, s.order), Count: array.Pick(slab.Count, s.order)}, values[:b.Len()]); err != nil {
		return fault.Input(err)
	}
	s.turn(b, values)
	for i := 0; s.shift != 0 && i < b.Len(); i++ {
		values[i] += s.shift
	}
	return nil
}

// channel returns the place of a part along the first axis of channels.
func (s *source) channel(part array.Slab) int {
	if i := s.header.Index(array.C); i >= 0 {
		return part.Start[i]
	}
	return 0
}

// turn takes the values of a box from the order of a field's rows to that of the file's, or back.
func (s *source) turn(b geom.Box, values []float64) {
	if s.upward {
		array.Flip(values[:b.Len()], b.Size().Y, b.Size().X)
	}
}
