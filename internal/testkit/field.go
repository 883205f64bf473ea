package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/rofdd/rofdd/internal/geom"
)

// Field is a dual field on a whole image or volume, for checks that share no code with the solver.
type Field struct {
	Bounds              geom.Box
	Down, Right, Behind []float64
}

// Steps leads along each component of a field.
var Steps = [3]geom.Point{{Y: 1}, {X: 1}, {Z: 1}}

// Components lists those of the field, in the order of Steps.
func (f Field) Components() [3][]float64 { return [3][]float64{f.Down, f.Right, f.Behind} }

// RandomField returns a field within the unit ball, often on its edge, and zero across the border.
func RandomField(bounds geom.Box, seed uint64) Field {
	random, n := rand.New(rand.NewPCG(seed, 1)), bounds.Len()
	f := Field{bounds, make([]float64, n), make([]float64, n), make([]float64, n)}
	for p := range Voxels(bounds) {
		d := [3]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64() * float64(min(bounds.Max.Z-1, 1))}
		factor := min(2*random.Float64(), 1) / math.Sqrt(d[0]*d[0]+d[1]*d[1]+d[2]*d[2])
		for axis, component := range f.Components() {
			if p.Add(Steps[axis]).In(bounds) {
				component[bounds.Index(p)] = factor * d[axis]
			}
		}
	}
	return f
}

// Div returns the divergence of the part of the field that lies in a box.
func (f Field) Div(part geom.Box) []float64 {
	d := make([]float64, len(f.Down))
	for p := range Voxels(part) {
		for axis, component := range f.Components() {
			if i, next := f.Bounds.Index(p), p.Add(Steps[axis]); next.In(f.Bounds) {
				d[i] += component[i]
				d[f.Bounds.Index(next)] -= component[i]
			}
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

// RMS is the distance between two images. It is NaN unless they have the same holes, and something besides.
func RMS(a, b []float64) float64 {
	sum, n := 0.0, 0.0
	for i, x := range a {
		if !math.IsNaN(x) || !math.IsNaN(b[i]) {
			sum, n = sum+(x-b[i])*(x-b[i]), n+1
		}
	}
	return math.Sqrt(sum / n)
}
