package joint

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/geom"
)

// holes describes those of a band on one rank.
type holes struct {
	valid atomic.Int64  // pixels in the rank's windows
	print atomic.Uint64 // a hash of the places of the holes on its shelf; zero for none
}

func (h *holes) add(b geom.Box, values []float64, windows []geom.Box) {
	valid, hash := int64(0), uint64(0)
	whole := countValid(values) == int64(len(values))
	for _, w := range windows {
		part := w.Intersect(b)
		valid += int64(part.Len())
		for at := range part.Rows() {
			if row := values[b.Index(at):][:part.Size().X]; !whole {
				valid -= int64(len(row)) - countValid(row)
			}
		}
	}
	for i := 0; !whole && i < len(values); i++ {
		if math.IsNaN(values[i]) {
			hash += scene.Key(uint64(b.Min.Z), b.Min.X+i%b.Size().X, b.Min.Y+i/b.Size().X)
		}
	}
	h.valid.Add(valid)
	h.print.Add(hash)
}

func countValid(values []float64) (n int64) {
	for _, x := range values {
		if !math.IsNaN(x) {
			n++
		}
	}
	return n
}

// punch gives values the holes of an input.
func punch(input geom.Pixels, b geom.Box, values []float64) error {
	return input.Scan([]geom.Box{b}, func(strip geom.Box, mask []float64) error {
		to := values[b.Index(strip.Min):]
		for i, x := range mask {
			if math.IsNaN(x) {
				to[i] = x
			}
		}
		return nil
	})
}

// reach is that of a local mean, along the rows and the columns.
const reach = 2

// around returns the pixels that the local means of a box need.
func (g *Group) around(b geom.Box) geom.Box {
	wide := b.Grow(reach).Intersect(g.layout.Bounds())
	wide.Min.Z, wide.Max.Z = b.Min.Z, b.Max.Z
	return wide
}

// mean is that of a plane's valid pixels in a part of one slice, or NaN if there are none.
func (s *stack) mean(plane int, part geom.Box) float64 {
	values, size, width := s.planes[plane][s.Index(part.Min):], part.Size(), s.Size().X
	sum, n := 0.0, 0.0
	for y := range size.Y {
		for _, x := range values[y*width:][:size.X] {
			if !math.IsNaN(x) {
				sum, n = sum+x, n+1
			}
		}
	}
	return sum / n
}

// means sets the local mean of each plane round a point.
func (s *stack) means(at geom.Point, means []float64) {
	near := geom.Box{Min: at.Sub(geom.Point{X: reach, Y: reach}), Max: at.Add(geom.Point{X: reach + 1, Y: reach + 1, Z: 1})}.Intersect(s.Box)
	for i := range s.planes {
		means[i] = s.mean(i, near)
	}
}

// fill gives a value to each hole of in where another band has one, since a
// rotation needs them all. It is the band's own local mean, plus the detail that
// the other bands predict. So it carries on smoothly from the rim of the hole,
// and copies little of their noise. Deep in a hole, they predict the mean too.
func (w *worker) fill() {
	n := len(w.bands)
	centre, means, flat, edge := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	missing := make([]int, w.in.Len())
	for _, plane := range w.in.planes {
		for j, x := range plane {
			if math.IsNaN(x) {
				missing[j]++
			}
		}
	}
	var deep []int // the bands with no valid pixel near the last guess
	var owing []bool
	for j, count := range missing {
		if count == 0 || count == n {
			continue
		}
		w.wide.means(w.in.Min.Add(geom.Point{X: j % w.in.Size().X, Y: j / w.in.Size().X}), means)
		if w.coarse.complete(centre, means); len(w.coarse.unknown) > 0 {
			if !slices.Equal(deep, w.coarse.unknown) {
				deep, owing = slices.Clone(w.coarse.unknown), w.Basis.owing(w.coarse.unknown)
			}
			w.guesses = append(w.guesses, guess{j, owing})
		}
		squares := 0.0
		for i, plane := range w.in.planes {
			flat[i], edge[i] = plane[j], plane[j]
			if d := (plane[j] - means[i]) / w.sigma; !math.IsNaN(d) {
				squares += d * d
			}
		}
		w.fine.complete(means, flat)
		// A detail well above the noise is an edge, which the bands share as they do their coarse steps.
		share := max(1-2*float64(n-count)/squares, 0)
		if share > 0 {
			w.edge.complete(means, edge)
		}
		for i, plane := range w.in.planes {
			if plane[j] = flat[i]; share > 0 {
				plane[j] += share * (edge[i] - flat[i])
			}
		}
	}
}

// invert returns the inverse of a covariance of a Basis.
func invert(covariance [][]float64) *mat.SymDense {
	const ridge, least = 1.02, 1e-3 // they keep bands that are alike, or were never sampled, from making it singular
	c := symmetric(covariance)
	for i := range covariance {
		c.SetSym(i, i, ridge*c.At(i, i)+least)
	}
	var factors mat.Cholesky
	factors.Factorize(c)
	_ = factors.InverseTo(c) // the ridge bounds its condition
	return c
}

// regression predicts some values of a normal vector from the others. It keeps the factors for the last set of unknowns.
type regression struct {
	precision     *mat.SymDense
	unknown, last []int
	factors       mat.Cholesky
	pull          []float64
}

// complete replaces each NaN with its expectation, where base is the mean of the vector.
func (r *regression) complete(base, values []float64) {
	r.unknown = r.unknown[:0]
	for i, x := range values {
		if math.IsNaN(x) {
			r.unknown, values[i] = append(r.unknown, i), base[i]
		}
	}
	if len(r.unknown) == 0 {
		return
	}
	if !slices.Equal(r.unknown, r.last) {
		var part mat.SymDense
		part.SubsetSym(r.precision, r.unknown)
		r.factors.Reset()
		r.factors.Factorize(&part)
		r.last = append(r.last[:0], r.unknown...)
	}
	r.pull = sized(r.pull, len(r.unknown))
	for k, i := range r.unknown {
		r.pull[k] = 0
		for j, x := range values {
			r.pull[k] -= r.precision.At(i, j) * (x - base[j])
		}
	}
	solved := mat.NewVecDense(len(r.pull), r.pull)
	_ = r.factors.SolveVecTo(solved, solved) // a part of the precision is no worse conditioned than the whole
	for k, i := range r.unknown {
		values[i] += r.pull[k]
	}
}
