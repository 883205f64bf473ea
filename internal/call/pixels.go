package call

import (
	"cmp"
	"math"
	"slices"

	"github.com/sourcegraph/conc/iter"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/sample"
	"github.com/rofdd/rofdd/internal/geom"
)

// field begins at a slice of a channel.
func (r *running) field(channel, slice int) field {
	kind := r.In.Type
	return field{channel: channel, slice: slice, Field: denoise.Field{
		Layout: r.layout, Tiled: true, Scale: kind.Scale(), Resolution: kind.Resolution,
		Read: func(b geom.Box, values []float64) error {
			b, values = b.Add(geom.Point{Z: slice}), values[:b.Len()]
			if err := cmp.Or(r.Cancel.Err(), r.In.read(channel, b, values)); err != nil {
				return err
			}
			kind.Punch(values, r.nodata)
			return r.mask(channel, b, values, func(float64) float64 { return math.NaN() })
		},
	}}
}

// mask changes the values that are hidden.
func (r *running) mask(channel int, b geom.Box, values []float64, change func(float64) float64) error {
	if r.Mask == nil {
		return nil
	}
	hidden, release := sample.Borrow[float64](len(values))
	defer release()
	err := r.Mask.read(channel, b, hidden)
	for i, x := range hidden {
		if x != 0 {
			values[i] = change(values[i])
		}
	}
	return err
}

// put writes a finished field, and books it.
func (r *running) put(f field, pixels geom.Pixels, result Result) error {
	r.results[f.channel].add(result)
	parts := make([]geom.Box, r.layout.Grid().Len())
	for k := range parts {
		parts[k] = r.layout.Owned(k)
	}
	return cmp.Or(iter.Mapper[geom.Box, error]{MaxGoroutines: r.Solver.Threads}.Map(parts, func(part *geom.Box) error {
		return pixels.Scan(part.Spans(), func(b geom.Box, values []float64) error {
			if err := r.Cancel.Err(); err != nil {
				return err
			}
			return r.write(f.channel, b.Add(geom.Point{Z: f.slice}), values)
		})
	})...)
}

// write leaves in each hole what the input has there.
func (r *running) write(channel int, b geom.Box, values []float64) error {
	kind := r.Out.Type
	if r.marker != nil {
		kind.Avoid(values, *r.marker)
	}
	if !sample.Ordinary(values) && slices.ContainsFunc(values, math.IsNaN) {
		before, release := sample.Borrow[float64](len(values))
		defer release()
		if err := r.In.read(channel, b, before); err != nil {
			return err
		}
		if err := r.mask(channel, b, before, func(x float64) float64 {
			if kind.Float || r.marker != nil || math.Abs(x) <= math.MaxFloat64 {
				return x
			}
			return 0 // the mask marks it
		}); err != nil {
			return err
		}
		if !kind.Refill(values, before, kind, r.marker, 1, 0) {
			return fault.Inputf("the array has holes, which the type %s cannot mark; write a float type, or give a --nodata value", kind.Name)
		}
	}
	return r.Out.write(channel, b, values)
}
