package kernel

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rofdd/rofdd/internal/geom"
)

// eachVectorLevel runs a test on a row of each precision, for each level but the twins.
func eachVectorLevel(t *testing.T, width int, test func(name string, f *fixture, run func(Op))) {
	for _, level := range vectorLevels() {
		for _, size := range []int{4, 8} {
			f := newFixture(t, geom.Box{Max: geom.Point{X: width, Y: 1, Z: 1}}, false, 0, size, 1, 0)
			test(level.Name, f, func(op Op) {
				p := NewPass(level, &f.Sheet)
				p.Then(op, f.Bounds, f.Operands)
				p.Run()
			})
		}
	}
}

func (f *fixture) row(p Plane) []float64 {
	row := make([]float64, f.Bounds.Size().X)
	f.Load(p, geom.Point{}, row, 1)
	return row
}

func TestProjectionsKeepTheirPromises(t *testing.T) {
	const width = 4000
	random, down, right := rand.New(rand.NewPCG(1, 2)), make([]float64, width), make([]float64, width)
	for x := 1; x < width; x++ {
		length := []float64{2 * random.Float64(), 1 + 1e-5*random.NormFloat64(), math.Pow(10, 25*random.Float64()-15)}[x%3]
		sin, cos := math.Sincos(7 * random.Float64())
		down[x], right[x] = length*sin, length*cos
	}
	eachVectorLevel(t, width, func(name string, f *fixture, run func(Op)) {
		ulp := map[int]float64{4: 0x1p-23, 8: 0x1p-52}[f.Size]
		f.A = 0 // a sweep with no step only projects
		for op, tolerance := range map[Op]float64{PDHG: 2.5 * ulp, Rough: 4e-4} {
			f.Store(f.P[0], geom.Point{}, down, 1)
			f.Store(f.P[1], geom.Point{}, right, 1)
			a, b := f.row(f.P[0]), f.row(f.P[1])
			run(op)
			c, d := f.row(f.P[0]), f.row(f.P[1])
			for x := range a {
				length := math.Hypot(a[x], b[x])
				miss := math.Hypot(c[x]-a[x]/max(length, 1), d[x]-b[x]/max(length, 1))
				if !(miss <= tolerance) || op == PDHG && length < 1-ulp && miss != 0 {
					t.Fatalf("%s kernel %d, %d bytes: a point of length %v lands %v off", name, op, f.Size, length, miss)
				}
			}
		}
	})
}

func TestAPixelsArithmeticIsTheSameAllAlongARow(t *testing.T) {
	const width, period = 208, 7 // every lane of a batch meets every value, and so does a tail
	eachVectorLevel(t, width, func(name string, f *fixture, run func(Op)) {
		f.Step = f.Profile(func(int) float64 { return 0.3 })
		f.Weight = f.Step
		for _, op := range []Op{PDHG, Rough, FISTA, Pock, Div, Lerp} {
			for _, p := range f.planes() {
				row := f.row(p)
				for x := range row {
					row[x] = row[x%period]
				}
				f.Store(p, geom.Point{}, row, 1)
			}
			run(op)
			for k, p := range f.planes() {
				const n = width - period - 2 // the pixel at each end lacks a neighbour
				if !bytes.Equal(f.Row(p, geom.Point{X: 1}, n), f.Row(p, geom.Point{X: 1 + period}, n)) {
					t.Errorf("%s kernel %d, %d bytes: plane %d does not repeat", name, op, f.Size, k)
				}
			}
		}
	})
}

func TestDenormalsAreFlushedOnlyInsideAKernel(t *testing.T) {
	eachVectorLevel(t, 1, func(name string, f *fixture, run func(Op)) {
		tiny := map[int]float64{4: 0x1p-140, 8: 0x1p-1060}[f.Size]
		f.Store(f.G, geom.Point{}, []float64{tiny}, 1)
		run(Copy)
		// Reading a row multiplies it, so it too would flush if the kernel had left its mode behind.
		if from, to := f.row(f.G)[0], f.row(f.V)[0]; math.Float64bits(from) != math.Float64bits(tiny) || to != 0 {
			t.Errorf("%s, %d bytes: %v was copied as %v, and now reads as %v", name, f.Size, tiny, to, from)
		}
	})
}
