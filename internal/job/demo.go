package job

import (
	"cmp"
	"image"
	"os"
	"path/filepath"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/progress"
)

// Demo draws a scene in a folder, adds noise, and denoises it with the given
// settings. It replaces the files of an earlier demo.
func Demo(t halo.Transport, log *progress.Log, folder string, d Denoising) error {
	file := func(name string) string { return filepath.Join(folder, "demo-"+name) }
	d.Clean, d.In, d.Out, d.Preview = file("clean.tif"), file("noisy.tif"), file("denoised.tif"), file("preview.png")
	d.Output.Overwrite = true
	err := collective.OnRoot(t, func() error {
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return fault.Inputf("%w; name another folder with --out", err)
		}
		size := image.Pt(768, 512)
		clean := scene.Landscape(size)
		return cmp.Or(raster.WriteGrey(d.Clean, "Byte", size, clean),
			raster.WriteGrey(d.In, "Byte", size, scene.Noise{Variance: 0.01}.Add(clean, 255)))
	})
	if err != nil {
		return err
	}
	log.Printf("drew %s, and %s with noise of 25.5 grey levels (20 dB)", d.Clean, d.In)
	if err := Denoise(t, log, d); err != nil {
		return err
	}
	log.Printf("open %s to see the input, the result and what was removed", d.Preview)
	return nil
}
