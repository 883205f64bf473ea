package joint

import (
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/geom"
)

// stepWeights are the shares in the error of steps between halves of squares of 2, 4 and 8 pixels.
var stepWeights = [...]float64{1, 1.0 / 4, 1.0 / 32}

// steps is a sample of each band's Haar terms, in units of its noise: for each site and size, one across and one down.
type steps struct {
	values  []float64
	each    int // values of a band
	perCell int // sites
}

func newSteps(bands, cells int) *steps {
	const mostValues, mostSites, perSite = 1 << 19, 1 << 13, 2 * len(stepWeights)
	perCell := max(min(mostValues/perSite/bands, mostSites, cellSide*cellSide*cells)/cells, 1)
	return &steps{make([]float64, bands*cells*perCell*perSite), cells * perCell * perSite, perCell}
}

func (s *steps) of(band int) []float64 { return s.values[band*s.each:][:s.each] }

// add samples a cell. The squares lie anywhere, so that they keep in step with no mosaic.
func (s *steps) add(slot int, cell *stack) {
	size := cell.Size()
	for term := slot * s.perCell * len(stepWeights); term < (slot+1)*s.perCell*len(stepWeights); term++ {
		half, bits := 1<<(term%len(stepWeights)), scene.Mix(uint64(term))
		corner := cell.Min.Add(geom.Point{X: int(bits>>32) % max(size.X-2*half+1, 1), Y: int(uint32(bits)) % max(size.Y-2*half+1, 1)})
		for axis, step := range []geom.Point{{X: half}, {Y: half}} {
			first := geom.Box{Min: corner, Max: corner.Add(geom.Point{X: 2 * half, Y: 2 * half, Z: 1}).Sub(step)}
			second := geom.Box{Min: first.Min.Add(step), Max: first.Max.Add(step)}.Intersect(cell.Box)
			for i := range cell.planes {
				value := 0.0 // across a field that is too thin
				if !second.Empty() {
					value = float64(half) * (cell.mean(i, second) - cell.mean(i, first.Intersect(cell.Box)))
				}
				s.of(i)[2*term+axis] = value
			}
		}
	}
}

// overlap is the share of two bands' valid terms that both have.
func (s *steps) overlap(a, b int) float64 {
	both, either, other := 0.0, 0.0, s.of(b)
	for i, x := range s.of(a) {
		if !math.IsNaN(x + other[i]) {
			both++
		}
		if !math.IsNaN(x) || !math.IsNaN(other[i]) {
			either++
		}
	}
	return both / max(either, 1)
}

// strands says whether in much of some band most of the others are holes. It would lose there what it gains elsewhere.
func (s *steps) strands(bands []int) bool {
	company := make([]int, s.each)
	for _, band := range bands {
		for i, x := range s.of(band) {
			if !math.IsNaN(x) {
				company[i]++
			}
		}
	}
	return slices.ContainsFunc(bands, func(band int) bool {
		var lonely int64
		for i, x := range s.of(band) {
			if !math.IsNaN(x) && company[i] <= max(len(bands)/3, 1) {
				lonely++
			}
		}
		return 3*lonely > countValid(s.of(band))
	})
}
