package trial

import (
	"cmp"
	"math"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/solver"
)

// Contest is automatic curvature and its rivals, which are given their best strengths.
type Contest struct {
	Curvature      float64 // the one chosen
	Auto, TV, Blur float64 // PSNR
	Advised        bool    // the plain run's note names curvature
}

// Contest denoises the volume in each way. An image is a volume of one slice.
func (v Volume) Contest() (Contest, error) {
	m, err1 := denoise.Choose(halo.Alone(), v.Field(1), denoise.Options{AutoCurvature: true})
	plain, err2 := denoise.Choose(halo.Alone(), v.Field(1), denoise.Options{})
	u, err3 := solve(v.Noisy, solver.Settings{Alpha: m.Alpha, Curvature: m.Curvature}, v.size().Y, v.Depth)
	_, tv, err4 := v.Scores(solver.Settings{}, false)
	_, blur := Peak(1, func(deviation float64) float64 { return v.psnr(v.blur(deviation)) })
	return Contest{m.Curvature, v.psnr(u), tv, blur, strings.Contains(plain.Advice, "--curvature")}, cmp.Or(err1, err2, err3, err4)
}

// blur is a Gaussian along each axis in turn. Holes and the outside have no weight.
func (v Volume) blur(deviation float64) scene.Picture {
	size, reach := v.size(), int(3*deviation+1)
	taps := make([]float64, 2*reach+1)
	for i := range taps {
		taps[i] = math.Exp(-math.Pow(float64(i-reach)/deviation, 2) / 2)
	}
	u, stride := v.Noisy, 1
	for _, n := range []int{size.X, size.Y, size.Z} {
		next := make([]float64, len(u.Pixels))
		for i, centre := range u.Pixels {
			at, sum, weight := i/stride%n, 0.0, 0.0
			for d := max(-reach, -at); d <= min(reach, n-1-at); d++ {
				if x := u.Pixels[i+d*stride]; !math.IsNaN(x) {
					sum, weight = sum+taps[reach+d]*x, weight+taps[reach+d]
				}
			}
			next[i] = sum/weight + 0*centre // a hole stays one
		}
		u.Pixels, stride = next, stride*n
	}
	return u
}
