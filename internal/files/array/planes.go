package array

import (
	"slices"

	"github.com/rofdd/rofdd/internal/sample"
)

// Planes reads a slab of an array whose first axes count its pages or slices. It
// calls read with the number of each, the slab's part of it, and that part's values.
func Planes(shape []int, leading int, s Slab, values []float64, read func(i int, part Slab, values []float64) error) (err error) {
	part, step, start := Slab{s.Start[leading:], s.Count[leading:]}, strides(shape[:leading]), 0
	for i := range step {
		start += s.Start[i] * step[i]
	}
	walk(s.Count[:leading], step, start, func(at, count, step int) {
		for i := 0; i < count && err == nil; i++ {
			err, values = read(at+i*step, part, values[:part.Len()]), values[part.Len():]
		}
	})
	return err
}

// Plane returns the slab of one page or slice.
func (h Header) Plane(leading, i int) Slab {
	s := h.Whole()
	for k := leading - 1; k >= 0; k-- {
		s.Start[k], s.Count[k], i = i%s.Count[k], 1, i/s.Count[k]
	}
	return s
}

const pieceValues = 1 << 16

// Pieces reads a slab in the order of storage, a bounded part at a time.
func Pieces(from Reader, s Slab, visit func(part Slab, values []float64) error) error {
	values, release := sample.Borrow[float64](pieceValues)
	defer release()
	for part := range s.Blocks(BlockShape(s.Count, pieceValues, InOrder(len(s.Count)))) {
		values = values[:part.Len()]
		if err := from.Read(part, values); err != nil {
			return err
		}
		if err := visit(part, values); err != nil {
			return err
		}
	}
	return nil
}

// view is an array that is made from another as it is read.
type view struct {
	head Header
	read func(Slab, []float64) error
}

func (v view) Header() Header                      { return v.head }
func (v view) Read(s Slab, values []float64) error { return v.read(s, values) }

// NewReader returns an array whose values come from a function.
func NewReader(h Header, read func(Slab, []float64) error) Reader { return view{h, read} }

// At returns the part of an array at one place along an axis, without that axis.
func At(from Reader, axis, place int) Reader {
	h := from.Header()
	h.Axes = slices.Delete(slices.Clone(h.Axes), axis, axis+1)
	return view{h, func(s Slab, values []float64) error {
		return from.Read(Slab{slices.Insert(slices.Clone(s.Start), axis, place), slices.Insert(slices.Clone(s.Count), axis, 1)}, values)
	}}
}

// Reversed returns the axis with its coordinates from the last to the first.
func (a Axis) Reversed() Axis {
	a.Values = slices.Clone(a.Values)
	slices.Reverse(a.Values)
	return a
}

// Flipped returns an array with the order along one axis reversed.
func Flipped(from Reader, axis int) Reader {
	h := from.Header()
	h.Axes = slices.Clone(h.Axes)
	h.Axes[axis] = h.Axes[axis].Reversed()
	return view{h, func(s Slab, values []float64) error {
		s.Start = slices.Clone(s.Start)
		s.Start[axis] = h.Axes[axis].Len - s.Start[axis] - s.Count[axis]
		err := from.Read(s, values)
		Flip(values[:s.Len()], s.Count[axis], Slab{Count: s.Count[axis+1:]}.Len())
		return err
	}}
}

// Flip reverses the order of the rows in each run of that many.
func Flip(values []float64, rows, width int) {
	for run := range slices.Chunk(values, rows*width) {
		slices.Reverse(run)
		for row := range slices.Chunk(run, width) {
			slices.Reverse(row)
		}
	}
}
