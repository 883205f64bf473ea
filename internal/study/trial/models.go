package trial

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/noise"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/solver"
)

// Field returns a picture as a field of scale 1. One of whole numbers counts as of an integer type.
func Field(p scene.Picture) field.Field {
	resolution := 1.0
	if slices.ContainsFunc(p.Pixels, func(x float64) bool { return math.Abs(x-math.Round(x)) > 0 }) {
		resolution = 0
	}
	return field.Field{
		Layout: geom.NewLayout(geom.Point{X: p.Size.X, Y: p.Size.Y, Z: 1}, geom.Grid{X: 1, Y: 1, Z: 1}, 1),
		Read:   geom.Image(p.Read), Scale: 1, Resolution: func(float64) float64 { return resolution },
	}
}

// Remove denoises a picture as the command would, given a kind of noise and an alpha that may be zero.
func Remove(p scene.Picture, kind noise.Model, alpha float64) (scene.Picture, denoise.Model, error) {
	f, o := Field(p), denoise.Options{Noise: kind, Solver: solver.Settings{Alpha: alpha, Tol: 1e-3, Threads: 1}}
	m, err := denoise.Choose(halo.Alone(), f, o)
	if err != nil {
		return p, m, err
	}
	s, err := denoise.Start(halo.Alone(), f, m, o, denoise.Means{})
	if err == nil {
		err = s.Finish(func(solver.Result) error { return nil })
	}
	if err == nil {
		p, err = scene.Render(f.Layout.Bounds().Rect(), s.Pixels.Rect)
	}
	s.Close()
	return p, m, err
}

// Counted draws up to peak counts from a picture of levels up to 255, with a gain, an offset and read noise in counts.
func Counted(p scene.Picture, peak, gain, offset, read float64) Pair {
	light := p.Map(func(x float64) float64 { return x / 255 * peak * gain })
	lifted := func(x float64) float64 { return x + offset }
	return Pair{Noisy: light.Counts(gain, 1).Plus(read*gain, scene.White(p.Size, 2)).Map(lifted), Clean: light.Map(lifted)}
}

// Speckled takes a picture for amplitudes, and returns their intensity with speckle.
func Speckled(p scene.Picture, looks float64) Pair {
	speckle := distuv.Gamma{Alpha: looks, Beta: looks, Src: rand.NewPCG(1, 0)}
	clean := p.Map(func(x float64) float64 { return (x + 10) * (x + 10) / (255 * 255) })
	return Pair{Noisy: clean.Map(func(x float64) float64 { return x * speckle.Rand() }), Clean: clean}
}

// Sprinkled adds Gaussian noise to a picture of bytes, and makes a share of the pixels black or white.
func Sprinkled(p scene.Picture, sigma, share float64) Pair {
	random := rand.New(rand.NewPCG(1, 0))
	return Pair{Clean: p, Noisy: p.Plus(sigma, scene.White(p.Size, 2)).Bytes().Map(func(x float64) float64 {
		if random.Float64() < share {
			return 255 * float64(random.IntN(2))
		}
		return x
	})}
}

// Gain returns the dB by which a result beats the plain model at its best alpha.
func (p Pair) Gain(result scene.Picture) (float64, error) {
	best, err := p.BestPSNR()
	return p.psnr(result) - best, err
}

// LogGain is Gain with the errors in logarithms.
func (p Pair) LogGain(result scene.Picture) (float64, error) {
	truth := p.truth().Map(math.Log)
	score := func(u scene.Picture) float64 {
		return PSNR(u.Map(func(x float64) float64 { return math.Log(max(x, 1e-9)) }), truth)
	}
	best, err := p.best(solver.Settings{}, score)
	return score(result) - best, err
}

// Drift returns by what share a result's mean is above the noisy picture's, where some truth is from low to high.
func (p Pair) Drift(result, truth scene.Picture, low, high float64) float64 {
	var before, after float64
	for i, x := range truth.Pixels {
		if x >= low && x <= high && !math.IsNaN(p.Noisy.Pixels[i]) {
			before, after = before+p.Noisy.Pixels[i], after+result.Pixels[i]
		}
	}
	return after/before - 1
}
