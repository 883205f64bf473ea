package array

import "slices"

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

// Pieces reads a slab in the order of storage, a bounded part at a time.
func Pieces(from Reader, s Slab, visit func(part Slab, values []float64) error) error {
	var values []float64
	for part := range s.Blocks(BlockShape(s.Count, spanValues, InOrder(len(s.Count)))) {
		values = slices.Grow(values[:0], part.Len())[:part.Len()]
		if err := from.Read(part, values); err != nil {
			return err
		}
		if err := visit(part, values); err != nil {
			return err
		}
	}
	return nil
}
