package testkit

import (
	"image"
	"math"
	"math/rand/v2"
)

// Field is a dual field on a whole image, for checks that share no code with the solver.
type Field struct {
	Bounds      image.Rectangle
	Down, Right []float64
}

// RandomField returns a field within the unit disc, often on its edge, and zero across the border.
func RandomField(bounds image.Rectangle, seed uint64) Field {
	random, n := rand.New(rand.NewPCG(seed, 1)), bounds.Dx()*bounds.Dy()
	f := Field{bounds, make([]float64, n), make([]float64, n)}
	for p := range Points(bounds) {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		length, i := min(2*random.Float64(), 1), p.Y*bounds.Dx()+p.X
		if p.Y+1 < bounds.Dy() {
			f.Down[i] = length * sin
		}
		if p.X+1 < bounds.Dx() {
			f.Right[i] = length * cos
		}
	}
	return f
}

// Div returns the divergence of the part of the field that lies in r.
func (f Field) Div(r image.Rectangle) []float64 {
	width, d := f.Bounds.Dx(), make([]float64, len(f.Down))
	for p := range Points(r) {
		i := p.Y*width + p.X
		if p.Y+1 < f.Bounds.Dy() {
			d[i], d[i+width] = d[i]+f.Down[i], d[i+width]-f.Down[i]
		}
		if p.X+1 < width {
			d[i], d[i+1] = d[i]+f.Right[i], d[i+1]-f.Right[i]
		}
	}
	return d
}

// Noisy returns two flat halves, 0.25 and 0.75, under Gaussian noise of deviation 0.1.
func Noisy(width, height int, seed uint64) []float64 {
	random, pixels := rand.New(rand.NewPCG(seed, 2)), make([]float64, width*height)
	for i := range pixels {
		pixels[i] = 0.25 + 0.5*float64(2*(i%width)/width) + 0.1*random.NormFloat64()
	}
	return pixels
}
