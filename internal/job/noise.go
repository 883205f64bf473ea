package job

import (
	"cmp"
	"math"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/node"
)

// Noising is the settings of a job that adds noise to a raster.
type Noising struct {
	In, Out string
	Output  files.Options
	NoData  *float64 // nil means the file's
	Noise   scene.Noise
	Scale   float64 // zero means that of the type
}

// AddNoise writes the input with noise added to every valid pixel.
func AddNoise(t halo.Transport, n Noising) error {
	source, err := openSource(t, n.In, n.NoData)
	if err != nil {
		return err
	}
	defer source.Close()
	layouts := make([]decomp.Layout, len(source.Pages))
	for i, p := range source.Pages {
		if layouts[i], err = plainLayout(t, p); err != nil {
			return err
		}
	}
	threads := node.Survey(t).Threads()
	raster.LimitCache(math.MaxInt32, threads, source)
	output, err := raster.NewOutput(t, threads, source, n.Out, n.Output)
	if err != nil {
		return err
	}
	defer output.Discard()
	if err := output.Open(layouts); err != nil {
		return err
	}
	for _, f := range output.Fields() {
		noise := n.Noise
		noise.Seed = scene.Key(noise.Seed, f.Band, f.Page)
		if err := output.Put(geom.Image(noise.Add(f.Read.Rect, cmp.Or(n.Scale, f.Scale))), nil); err != nil {
			return err
		}
	}
	return output.Publish()
}
