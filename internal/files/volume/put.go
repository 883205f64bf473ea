package volume

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
)

// A block is small enough to stay in the cache, unless it has to be transposed.
const (
	blockValues      = 1 << 16
	transposedValues = 1 << 19
)

// Put writes the next field.
func (o *Output) Put(pixels geom.Pixels, metadata []string) error {
	part := o.parts[0]
	o.parts = o.parts[1:]
	o.summary.record(metadata)
	blocks := o.blocks()
	errs := make([]error, min(o.threads, len(blocks), 4))
	var workers sync.WaitGroup
	for w := range errs {
		workers.Go(func() {
			var values []float64
			for i := w; i < len(blocks) && errs[w] == nil; i += len(errs) {
				values = slices.Grow(values[:0], blocks[i].Len())[:blocks[i].Len()]
				if errs[w] = pixels(blocks[i], values); errs[w] == nil {
					errs[w] = o.write(part, blocks[i], values)
				}
			}
		})
	}
	workers.Wait()
	return collective.Agree(o.transport, o.explain(cmp.Or(errs...)))
}

// order lists Z, Y and X, as 0, 1 and 2, in the order that the output stores them.
func (o *Output) order() []int {
	h, order := o.values.Head, array.InOrder(3)
	slices.SortStableFunc(order, func(a, b int) int { return h.Index(array.Kind("ZYX"[a])) - h.Index(array.Kind("ZYX"[b])) })
	return order
}

// blocks cuts this rank's windows.
func (o *Output) blocks() (list []geom.Box) {
	order, most := o.order(), blockValues
	if !slices.IsSorted(order) {
		most = transposedValues
	}
	for _, w := range o.layout.Windows(o.transport.Rank()) {
		all := array.Slab{Start: []int{w.Min.Z, w.Min.Y, w.Min.X}, Count: []int{w.Size().Z, w.Size().Y, w.Size().X}}
		for b := range all.Blocks(array.BlockShape(all.Count, most, array.InOrder(3), order)) {
			list = append(list, geom.Box{Max: geom.Point{X: b.Count[2], Y: b.Count[1], Z: b.Count[0]}}.Add(geom.Point{X: b.Start[2], Y: b.Start[1], Z: b.Start[0]}))
		}
	}
	return list
}

func (o *Output) write(part array.Slab, b geom.Box, values []float64) error {
	holes := o.convert(values)
	if o.summary.add(o.source.channel(part), b.Size().X, values); holes {
		if err := o.fillHoles(part, b, values); err != nil {
			return err
		}
	}
	o.source.turn(b, values)
	from, slab := o.source.within(part, b), array.Slab{}
	for _, i := range o.places {
		start, count := 0, 1
		if i >= 0 {
			start, count = from.Start[i], from.Count[i]
		}
		slab.Start, slab.Count = append(slab.Start, start), append(slab.Count, count)
	}
	return o.values.Write(slab, array.Transpose(values, []int{b.Size().Z, b.Size().Y, b.Size().X}, o.order()))
}

// rescale returns the slope and the offset from a value of the source to one of the output.
func (o *Output) rescale() (slope, offset float64) {
	inSlope, inOffset := o.source.header.Scaling()
	outSlope, outOffset := o.values.Head.Scaling()
	return inSlope / outSlope, (inOffset - outOffset) / outSlope
}

// convert makes the values those that the output stores, and says whether any is a hole.
func (o *Output) convert(values []float64) (holes bool) {
	h := &o.values.Head
	if slope, offset := o.rescale(); slope != 1 || offset != 0 {
		for i, x := range values {
			values[i] = slope*x + offset
		}
	}
	if h.NoData != nil {
		h.Type.Avoid(values, *h.NoData)
	}
	h.Type.Round(values)
	return slices.ContainsFunc(values, math.IsNaN)
}

// fillHoles puts back what the input has in each hole, or the output's mark for it.
func (o *Output) fillHoles(part array.Slab, b geom.Box, values []float64) error {
	h, before := &o.values.Head, make([]float64, len(values))
	if err := o.source.stored(part, b, before); err != nil {
		return err
	}
	slope, offset := o.rescale()
	if !h.Type.Refill(values, before, o.source.header.Type, h.NoData, slope, offset) {
		return fault.Inputf("%s has holes, which the type %s cannot mark in %s; write a float type, or give a --nodata value", o.source.Name, h.Type.Name, o.path)
	}
	return nil
}
