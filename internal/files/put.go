package files

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// A block is small enough to stay in the cache, unless it has to be transposed.
const (
	blockValues      = 1 << 16
	transposedValues = 1 << 19
)

// Put writes a field.
func (o *output) Put(index int, pixels geom.Pixels, metadata []string) error {
	o.summary.record(metadata)
	return o.put(o.problems[index], pixels)
}

func (o *output) put(i int, pixels geom.Pixels) error {
	part, f := o.parts[i], o.input.All[i]
	blocks := o.blocks()
	errs := make([]error, min(o.threads, len(blocks), 4))
	var workers sync.WaitGroup
	for w := range errs {
		workers.Go(func() {
			var values []float64
			for i := w; i < len(blocks) && errs[w] == nil; i += len(errs) {
				values = slices.Grow(values[:0], blocks[i].Len())[:blocks[i].Len()]
				if errs[w] = pixels(blocks[i], values); errs[w] == nil {
					errs[w] = o.write(f, part, blocks[i], values)
				}
			}
		})
	}
	workers.Wait()
	return collective.Agree(o.transport, o.explain(cmp.Or(errs...)))
}

// order lists Z, Y and X, as 0, 1 and 2, in the order that the output stores them.
func (o *output) order() []int {
	h, order := o.values.Head, array.InOrder(3)
	slices.SortStableFunc(order, func(a, b int) int { return h.Index(array.Kind("ZYX"[a])) - h.Index(array.Kind("ZYX"[b])) })
	return order
}

// blocks cuts this rank's windows.
func (o *output) blocks() (list []geom.Box) {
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

func (o *output) write(f field.Field, part array.Slab, b geom.Box, values []float64) error {
	recoding := sample.Recoding{From: f.Coding, To: o.values.Head.Coding}
	recoding.Convert(values)
	recoding.To.Type.Round(values)
	o.summary.add(o.source.channel(part), b.Size().X, values)
	err := recoding.Fill(values, func(before []float64) error { return f.Stored(b, before) })
	if errors.Is(err, sample.ErrUnmarked) {
		return fault.Inputf("%s has holes, which the type %s cannot mark in %s; %w", o.input.Name, recoding.To.Type.Name, o.path, err)
	} else if err != nil {
		return err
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
