package job

import (
	"cmp"
	"image"
	"math"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/node"
)

// Noising is the settings of a job that adds noise to a file.
type Noising struct {
	In, Out string
	files.Reading
	Output files.Options
	Noise  scene.Noise
	Scale  float64 // zero means that of the type
}

// AddNoise writes the input with noise added to every valid pixel.
func AddNoise(t halo.Transport, n Noising) error {
	in, err := open(t, n.In, n.Out, "", n.Reading, n.Output)
	if err != nil {
		return err
	}
	defer in.Close()
	layouts, err := field.Share(in.Fields, geom.Grid{}, t.Size(), 1)
	if err != nil {
		return err
	}
	threads := node.Survey(t).Threads()
	limitCache(in.Memory(math.MaxInt32, threads))
	sink, err := in.Create(t, threads, n.Out, n.Output)
	if err != nil {
		return err
	}
	defer sink.Discard()
	if err := sink.Begin(layouts); err != nil {
		return err
	}
	for i, f := range in.Fields {
		if err := sink.Put(i, n.noisy(f), nil); err != nil {
			return err
		}
	}
	return sink.Publish()
}

// noisy gives each plane of the file a stream of its own, so the noise does not depend on how planes make up fields.
func (n Noising) noisy(f field.Field) geom.Pixels {
	return geom.Slices(func(z int, r image.Rectangle, values []float64) error {
		noise, p := n.Noise, f.Plane(z)
		noise.Seed = scene.Key(noise.Seed, p.Band, p.Page)
		slice := func(r image.Rectangle, values []float64) error { return f.Read.Slice(z, r, values) }
		return noise.Add(slice, cmp.Or(n.Scale, f.Scale))(r, values)
	})
}
