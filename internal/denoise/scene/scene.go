// Package scene makes test images: a landscape, and Gaussian noise. Both are
// functions of a pixel's position, so any rank can make any part. A Picture
// is whole, and can be given the noise of a real instrument.
package scene

import (
	"image"
	"math"
)

// Landscape returns a function that draws part of a picture of that size, in
// grey levels from 0 to 255. It has flat areas, ramps, edges and fine detail.
func Landscape(size image.Point) func(image.Rectangle, []float64) error {
	return func(r image.Rectangle, values []float64) error {
		for i := range values {
			x, y := r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx()
			values[i] = 255 * shade((float64(x)+0.5)/float64(size.Y), (float64(y)+0.5)/float64(size.Y))
		}
		return nil
	}
}

// View returns the whole landscape.
func View(size image.Point) Picture {
	p, _ := Render(image.Rectangle{Max: size}, Landscape(size)) // drawing cannot fail
	return p
}

// shade is the brightness at a point, in units of the picture's height.
func shade(x, y float64) float64 {
	ridge := 0.42 + 0.09*math.Sin(5*x+1) + 0.04*math.Sin(13*x) + 0.012*math.Sin(41*x)
	hill := 0.62 + 0.05*math.Sin(4*x+4)
	across := math.Abs(x - 0.3)
	switch {
	case across < 0.13 && y > 0.64 && y < 0.84:
		if math.Abs(across-0.07) < 0.025 && math.Abs(y-0.72) < 0.035 || across < 0.02 && y > 0.74 {
			return 0.15 // windows and a door
		}
		return 0.8
	case y <= 0.64 && y > 0.52+0.75*across:
		return 0.18 // the roof
	case x > 0.55 && y > 0.76 && y < 0.88 && (math.Mod(x, 0.045) < 0.014 || math.Abs(y-0.8) < 0.007):
		return 0.85 // a fence
	case y > hill:
		return 0.42 + 0.3*(y-hill) + 0.04*math.Sin(70*(y-hill))
	case y > ridge:
		return 0.26 + 0.25*(y-ridge)
	case math.Hypot(x-0.75, y-0.17) < 0.08:
		return 0.92
	}
	return 0.55 + 0.45*y
}

// Mix scrambles the bits of x (the finaliser of SplitMix64).
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Key returns random bits for a position in the stream of a seed.
func Key(seed uint64, x, y int) uint64 { return Mix(Mix(seed) ^ uint64(y)<<32 ^ uint64(x)) }

// Spread picks at most so many of n things, from all over: one from each of equal runs.
func Spread(n, most int) []int {
	picked := make([]int, min(n, most))
	for i := range picked {
		from, to := i*n/len(picked), (i+1)*n/len(picked)
		picked[i] = from + int(Mix(uint64(i))%uint64(to-from))
	}
	return picked
}

// Noise is Gaussian noise, in units of a scale.
type Noise struct {
	Mean, Variance float64
	Seed           uint64
}

// PaperNoise returns the noise of Lee and Park's experiments. Their text says
// mean 0 and variance 0.05, but their PSNR of 19.11 dB is that of this noise.
func PaperNoise(seed uint64) Noise { return Noise{0.05, 0.01, seed} }

// Add returns the pixels with noise of that scale added.
func (n Noise) Add(pixels func(image.Rectangle, []float64) error, scale float64) func(image.Rectangle, []float64) error {
	deviation := math.Sqrt(n.Variance)
	return func(r image.Rectangle, values []float64) error {
		err := pixels(r, values)
		for i := range values {
			bits := Key(n.Seed, r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx())
			values[i] += scale * (n.Mean + deviation*math.Sqrt2*math.Erfinv(signed(bits)))
		}
		return err
	}
}

// signed turns random bits into a number that is uniform between -1 and 1.
func signed(bits uint64) float64 { return (float64(bits>>12)+0.5)/(1<<51) - 1 }
