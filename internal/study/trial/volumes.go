package trial

import (
	"image"
	"math"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/solver"
)

// Volume is a noisy volume and its truth. Each is a picture of its slices, one under another.
type Volume struct {
	Pair
	Depth int
}

// Balls returns a volume of shaded balls on a dark ground, in levels up to 255, with no noise yet.
func Balls(size geom.Point) Volume {
	const apart = 22
	clean := scene.Draw(image.Pt(size.X, size.Y*size.Z), func(x, row int) float64 {
		y, z := row%size.Y, row/size.Y+apart/3
		key := scene.Key(uint64(z/apart), x/apart, y/apart)
		off := func(i int) float64 { return float64(i%apart - apart/2) }
		if math.Hypot(math.Hypot(off(x), off(y)), off(z)) < float64(6+key%5) {
			return float64(70+key>>8%150) + 1.5*off(x) + off(z)
		}
		return 30
	})
	return Volume{Pair{Noisy: clean, Clean: clean}, size.Z}
}

// WithNoise adds Gaussian noise that is blurred over so many pixels within the slices, and is the mean of so many slices.
func (v Volume) WithNoise(sigma, blur float64, slices int) Volume {
	size, rows := v.Clean.Size, v.size().Y
	white := scene.White(size.Add(image.Pt(0, (slices-1)*rows)), 1)
	if blur > 0 {
		white = white.Blur(blur)
	}
	v.Noisy = v.Clean.Plus(sigma, scene.Draw(size, func(x, y int) (sum float64) {
		for k := range slices {
			sum += white.At(x, y+k*rows)
		}
		return sum
	}).Unit())
	return v
}

func (v Volume) size() geom.Point {
	return geom.Point{X: v.Noisy.Size.X, Y: v.Noisy.Size.Y / v.Depth, Z: v.Depth}
}

// Field returns the noisy volume as a field of scale 1, on so many ranks.
func (v Volume) Field(ranks int) field.Field {
	f := Field(v.Noisy)
	f.Layout = geom.NewLayout(v.size(), geom.Fit(v.size(), ranks, 1), ranks)
	f.Read = geom.Slices(func(z int, r image.Rectangle, values []float64) error {
		return v.Noisy.Read(r.Add(image.Pt(0, z*v.size().Y)), values)
	})
	return f
}

// Scores returns the PSNR of automatic alpha and of the best one, for a penalty, in 3-D or slice by slice.
func (v Volume) Scores(penalty solver.Settings, bySlice bool) (automatic, best float64, err error) {
	together := v.Depth
	if bySlice {
		together = 1
	}
	m, err := denoise.Choose(halo.Alone(), v.Field(1), denoise.Options{Solver: penalty, Slices: bySlice})
	u := v.Noisy
	at := func(alpha float64) float64 {
		if penalty.Alpha = alpha; err == nil {
			u, err = solve(v.Noisy, penalty, v.size().Y, together)
		}
		return v.psnr(u)
	}
	automatic = at(m.Alpha)
	_, best = Peak(v.usualAlpha(), at)
	return automatic, max(automatic, best), err
}
