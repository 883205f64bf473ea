package job

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
)

// stack reads images of one size as the slices of a volume. It keeps one page open at a time.
type stack struct {
	slices []field.Field
	mutex  sync.Mutex
	last   int
}

func (s *stack) read(z int, r image.Rectangle, values []float64) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.slices[z].Page != s.slices[s.last].Page {
		s.release()
	}
	s.last = z
	return s.slices[z].Read.Rect(r, values)
}

func (s *stack) release() { s.slices[s.last].Release() }

// A pairing finds, for each plane of one input, that of another.
type pairing struct {
	planes map[field.Plane]field.Field
	stored bool // two rasters are compared as they are stored
}

// plane is one image of an input, and the field that it is in.
type plane struct {
	field.Plane
	field *field.Field
}

func (p plane) size() image.Point { return p.field.Layout.Bounds().Rect().Size() }

// planesOf also returns the last time, channel and slice.
func planesOf(in *input) (list []plane, last [3]int, err error) {
	fields, err := in.data(nil)
	for i, f := range fields {
		for z := range f.Layout.Bounds().Size().Z {
			p := plane{f.Plane(z), &fields[i]}
			list, last = append(list, p), [3]int{max(last[0], p.At[0]), max(last[1], p.At[1]), max(last[2], p.At[2])}
		}
	}
	return list, last, err
}

// pair matches planes by their time, channel and slice if both inputs name their axes and are of one
// depth, and otherwise in the order of storage. The second input must be open slice by slice.
func pair(a, b *input) (pairing, error) {
	first, lastA, errA := planesOf(a)
	second, lastB, errB := planesOf(b)
	if err := cmp.Or(errA, errB); err != nil {
		return pairing{}, err
	}
	order := func(p, q plane) int { return cmp.Or(p.Page-q.Page, p.Band-q.Band) }
	if a.About().Named && b.About().Named && lastA[2] == lastB[2] {
		order = func(p, q plane) int { return slices.Compare(p.At[:], q.At[:]) }
	}
	slices.SortFunc(first, order)
	slices.SortFunc(second, order)
	pairs := pairing{planes: map[field.Plane]field.Field{}, stored: a.raster != nil && b.raster != nil}
	for i, p := range first {
		if len(first) != len(second) || p.size() != second[i].size() || pairs.stored && p.Page != second[i].Page {
			return pairs, fault.Inputf("%s has %s, and %s has %s; they must be alike to be compared",
				a.About().Name, shape(a, first, i), b.About().Name, shape(b, second, i))
		}
		pairs.planes[p.Plane] = *second[i].field
	}
	return pairs, nil
}

// shape describes an input by its i-th plane.
func shape(in *input, planes []plane, i int) string {
	p, bands := planes[min(i, len(planes)-1)], 0
	if in.raster == nil {
		return fmt.Sprintf("%s of %d rows and %d columns", count(len(planes), "plane"), p.size().Y, p.size().X)
	}
	for _, other := range planes {
		if other.Page == p.Page {
			bands++
		}
	}
	return fmt.Sprintf("%d rows, %d columns, %s and %s", p.size().Y, p.size().X, count(bands, "band"), count(planes[len(planes)-1].Page, "page"))
}

// A counterpart is what the second input has in the place of a field, as the field would store it.
type counterpart struct {
	read    geom.Pixels
	release func()
	scale   float64 // of its own type
	unit    float64 // what a step of 1 in the field stands for
}

func (p pairing) of(f field.Field) counterpart {
	s := &stack{slices: make([]field.Field, f.Layout.Bounds().Size().Z)}
	for z := range s.slices {
		s.slices[z] = p.planes[f.Plane(z)]
	}
	c := counterpart{geom.Slices(s.read), s.release, s.slices[0].Scale, 1}
	if p.stored {
		return c
	}
	slope, offset := f.Scaling()
	theirSlope, theirOffset := s.slices[0].Scaling()
	gain, shift := theirSlope/slope, (theirOffset-offset)/slope
	c.scale, c.unit = c.scale*max(gain, -gain), max(slope, -slope)
	c.read = geom.Slices(func(z int, r image.Rectangle, values []float64) error {
		err := s.read(z, r, values)
		for i, x := range values {
			values[i] = gain*x + shift
		}
		return err
	})
	return c
}
