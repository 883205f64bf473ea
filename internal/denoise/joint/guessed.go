package joint

import (
	"math"

	"github.com/rofdd/rofdd/internal/geom"
)

// The inside of a filled hole has little noise, and must not pass for a quiet
// part of the image when a strength is chosen. So the last bit of a component's
// value says whether it is a guess. That is less than the rotation's own rounding.

// A guess is a pixel of a block that lies deep in a hole, with the components that owe much to the fill.
type guess struct {
	pixel      int
	components []bool
}

// owing says for each component whether those bands have a clear share in it.
func (b Basis) owing(bands []int) []bool {
	const clearShare = 0.1
	flags := make([]bool, len(b.Vectors))
	for k, vector := range b.Vectors {
		share := 0.0
		for _, i := range bands {
			share += vector[i] * vector[i]
		}
		flags[k] = share > clearShare
	}
	return flags
}

// project sets out to the components of in from first up to end, and marks their guesses.
func (w *worker) project(first, end int) {
	w.mix(w.Basis.Vectors[first:end])
	for j, x := range w.out.values {
		w.out.values[j] = math.Float64frombits(math.Float64bits(x) &^ 1)
	}
	for _, g := range w.guesses {
		for k, plane := range w.out.planes {
			if g.components[first+k] {
				plane[g.pixel] = math.Float64frombits(math.Float64bits(plane[g.pixel]) | 1)
			}
		}
	}
}

// measured returns a component with holes in place of its guesses.
func measured(read geom.Pixels) geom.Pixels {
	return func(b geom.Box, values []float64) error {
		err := read(b, values)
		for j, x := range values {
			if math.Float64bits(x)&1 == 1 {
				values[j] = math.NaN()
			}
		}
		return err
	}
}
