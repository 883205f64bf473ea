// Package trial judges denoising against a truth, for the benchmark and for tests.
package trial

import (
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/denoise/strength"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/solver"
)

// Load reads the middle of each band of a file, up to side pixels each way, in the file's units.
func Load(path string, side int) ([]scene.Picture, error) {
	source, err := raster.Open(path, nil)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	page := source.Pages[0]
	size := page.Bounds.Size()
	part := image.Pt(min(size.X, side), min(size.Y, side))
	bands := make([]scene.Picture, len(page.Bands))
	for k, band := range page.Bands {
		if bands[k], err = scene.Render(image.Rectangle{Max: part}.Add(size.Sub(part).Div(2)), band.Read); err != nil {
			return nil, err
		}
	}
	return bands, nil
}

// Stack writes pictures as the bands of a VRT, with a file for each beside it.
func Stack(path string, bands []scene.Picture) error {
	index := fmt.Sprintf(`<VRTDataset rasterXSize="%d" rasterYSize="%d">`, bands[0].Size.X, bands[0].Size.Y)
	for i, p := range bands {
		name := fmt.Sprint("band", i, ".tif")
		if err := raster.WriteGrey(filepath.Join(filepath.Dir(path), name), "Float32", p.Size, p.Read); err != nil {
			return err
		}
		index += `<VRTRasterBand dataType="Float32"><SimpleSource><SourceFilename relativeToVRT="1">` + name +
			`</SourceFilename></SimpleSource></VRTRasterBand>`
	}
	return os.WriteFile(path, []byte(index+"</VRTDataset>"), 0o666)
}

// PSNR is in dB below a peak of 255, over the valid pixels of the truth. It is NaN if one of those is lost.
func PSNR(got, clean scene.Picture) float64 {
	sum, n := 0.0, 0.0
	for i, x := range got.Pixels {
		if d := x - clean.Pixels[i]; !math.IsNaN(clean.Pixels[i]) {
			sum, n = sum+d*d, n+1
		}
	}
	return 10 * math.Log10(255*255*n/sum)
}

// Solve returns the minimiser, nearly enough for its PSNR. An alpha of zero leaves the picture alone.
func Solve(noisy scene.Picture, s solver.Settings) (scene.Picture, error) {
	return solve(noisy, s, noisy.Size.Y, 1)
}

// solve takes the picture for slices of so many rows, of which so many make one problem.
func solve(u scene.Picture, s solver.Settings, rows, together int) (scene.Picture, error) {
	if s.Alpha == 0 {
		return u, nil
	}
	u.Pixels, s.Tol, s.Threads = slices.Clone(u.Pixels), 1e-3, 1
	for part := range slices.Chunk(u.Pixels, u.Size.X*rows*together) {
		if _, err := solver.DenoiseVolume(part, u.Size.X, rows, together, s); err != nil {
			return u, err
		}
	}
	return u, nil
}

// Peak walks uphill from an alpha, and returns the best one and its score.
func Peak(alpha float64, at func(alpha float64) float64) (best, score float64) {
	const ratio, mostSteps = 1.25, 30
	step := ratio
	last, here := at(alpha/step), at(alpha)
	if last > here {
		alpha, step, last, here = alpha/step, 1/step, here, last
	}
	for range mostSteps {
		alpha *= step
		next := at(alpha)
		if !(next >= here) { // the top of the parabola through the last three
			shift := (next - last) / (2 * (2*here - last - next))
			return alpha * math.Pow(step, shift-1), here + shift*(next-last)/4
		}
		last, here = here, next
	}
	return alpha, here
}

// Pair is a noisy picture and its truth.
type Pair struct {
	Name         string
	Noisy, Clean scene.Picture
}

// truth is the clean picture, with the holes of the noisy one too.
func (p Pair) truth() scene.Picture { return p.Clean.Plus(0, p.Noisy) }

// BestPSNR is that of the plain model at its best alpha.
func (p Pair) BestPSNR() (float64, error) { return p.best(solver.Settings{}, p.psnr) }

// usualAlpha is one over the RMS of the noise.
func (p Pair) usualAlpha() float64 { return math.Pow(10, p.psnr(p.Noisy)/20) / 255 }

// best returns the greatest score of the minimisers of a penalty, over alpha.
func (p Pair) best(penalty solver.Settings, score func(scene.Picture) float64) (best float64, err error) {
	_, best = Peak(p.usualAlpha(), func(alpha float64) float64 {
		u := p.Noisy
		if penalty.Alpha = alpha; err == nil {
			u, err = Solve(p.Noisy, penalty)
		}
		return score(u)
	})
	return best, err
}

func (p Pair) psnr(u scene.Picture) float64 { return PSNR(u, p.truth()) }

// Choose makes the automatic choice for a picture, with a scale of 1.
func Choose(p scene.Picture, b strength.Band) (strength.Choice, error) {
	f := Field(p)
	b.Layout, b.Read, b.Scale, b.Resolution = f.Layout, f.Read, 1, f.Resolution
	return strength.Choose(halo.Alone(), 1, b)
}

// Loss returns the dB by which automatic alpha falls short of the best, for a penalty.
func (p Pair) Loss(penalty solver.Settings) (float64, error) {
	c, err := Choose(p.Noisy, strength.Band{Penalty: penalty})
	if err != nil {
		return 0, err
	}
	penalty.Alpha = c.Alpha
	u, err := Solve(p.Noisy, penalty)
	if err != nil {
		return 0, err
	}
	best, err := p.best(penalty, p.psnr)
	return max(best-p.psnr(u), 0), err
}
