package call

import (
	"cmp"
	"errors"
	"math"

	"github.com/sourcegraph/conc/iter"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// field begins at a slice of a channel.
func (r *running) field(channel, slice int) problem {
	kind := r.In.Type
	return problem{channel: channel, slice: slice, Field: field.Field{
		Layout: r.layout, Tiled: true, Scale: kind.Scale(), Resolution: kind.Resolution,
		Read: func(b geom.Box, values []float64) error {
			b, values = b.Add(geom.Point{Z: slice}), values[:b.Len()]
			if err := cmp.Or(r.Cancel.Err(), r.In.read(channel, b, values)); err != nil {
				return err
			}
			sample.Coding{Type: kind, NoData: r.nodata}.Punch(values)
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

// put writes a finished problem, and books it.
func (r *running) put(f problem, pixels geom.Pixels, result Result) error {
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
	recoding := sample.Recoding{From: sample.Coding{Type: kind}, To: sample.Coding{Type: kind, NoData: r.marker}}
	recoding.Convert(values)
	err := recoding.Fill(values, func(before []float64) error {
		return cmp.Or(r.In.read(channel, b, before), r.mask(channel, b, before, func(x float64) float64 {
			if kind.Float || r.marker != nil || math.Abs(x) <= math.MaxFloat64 {
				return x
			}
			return 0 // the mask marks it
		}))
	})
	if errors.Is(err, sample.ErrUnmarked) {
		return fault.Inputf("the array has holes, which the type %s cannot mark; %w", kind.Name, err)
	} else if err != nil {
		return err
	}
	return r.Out.write(channel, b, values)
}
