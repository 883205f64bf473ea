package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/geom"
)

// Basis is all that a group has found out beyond the models of its bands and
// components. It is part of the checkpoint, so its fields keep their names.
type Basis struct {
	Centres []float64   `json:"centres"` // a typical value of each band
	Vectors [][]float64 `json:"vectors"` // the weights of the bands in each component; orthonormal
	// The covariances, in units of the noise, of the steps between local means, and of pixels less their local means.
	Coarse [][]float64 `json:"coarse"`
	Fine   [][]float64 `json:"fine"`
	// FirstAlpha is the automatic alpha that a given one has replaced.
	FirstAlpha float64 `json:"first_alpha,omitempty"`
	// Curvature is what all components share, once it has been chosen.
	Curvature *float64 `json:"curvature,omitempty"`
}

const (
	cellSide  = 32
	mostCells = 128
	siteStep  = 3
	lag       = 2*reach + 1 // local means this far apart share no noise
)

// cells lists squares from all over the field.
func cells(bounds geom.Box) (list []geom.Box) {
	size := bounds.Size()
	grid := geom.Grid{X: (size.X + cellSide - 1) / cellSide, Y: (size.Y + cellSide - 1) / cellSide, Z: size.Z}
	for _, k := range scene.Spread(grid.Len(), mostCells) {
		list = append(list, grid.Cell(geom.Point{X: cellSide, Y: cellSide, Z: 1}, k).Intersect(bounds))
	}
	return list
}

// analyse finds the basis from a sample of the bands. It looks at
// their steps and not their values, since steps are what the model smooths.
func (g *Group) analyse() (b Basis, err error) {
	n, list := len(g.bands), cells(g.layout.Bounds())
	coarse, fine := newMoments(n), newMoments(n)
	levels, here, there := make([]float64, n*len(list)), make([]float64, n), make([]float64, n)
	steps := newSteps(n, len(list))
	var s stack
	read := g.shelf.read
	if g.shelf.file == nil {
		read = g.readInput
	}
	for slot, cell := range list {
		if err != nil || !slices.ContainsFunc(g.layout.Windows(g.transport.Rank()), cell.Min.In) {
			continue
		}
		s.resize(cell, n)
		err = s.transfer(read)
		for i, plane := range s.planes {
			levels[i*len(list)+slot] = plane[max(slices.IndexFunc(plane, func(x float64) bool { return !math.IsNaN(x) }), 0)]
			floats.Scale(1/g.bands[i].Sigma, plane)
		}
		steps.add(slot, &s)
		for y := 0; y < cell.Size().Y; y += siteStep {
			for x := 0; x < cell.Size().X; x += siteStep {
				at := cell.Min.Add(geom.Point{X: x, Y: y})
				s.means(at, here)
				for i, plane := range s.planes {
					there[i] = plane[cell.Index(at)] - here[i]
				}
				fine.add(there)
				if next := at.Add([]geom.Point{{X: lag}, {Y: lag}}[(x+y)/siteStep%2]); next.In(cell) {
					s.means(next, there)
					coarse.add(floats.SubTo(there, there, here))
				}
			}
		}
	}
	if err := collective.Agree(g.transport, err); err != nil {
		return b, err
	}
	collective.Merge(g.transport, levels)
	collective.Merge(g.transport, steps.values)
	for values := range slices.Chunk(levels, len(list)) {
		values = slices.DeleteFunc(values, math.IsNaN)
		slices.Sort(values)
		b.Centres = append(b.Centres, append(values, 0)[len(values)/2])
	}
	b.Coarse, b.Fine = coarse.covariance(g.transport), fine.covariance(g.transport)
	err = collective.OnRoot(g.transport, func() (err error) {
		b.Vectors, err = principal(symmetric(b.Coarse), symmetric(b.Fine), steps)
		return err
	})
	b.Vectors = collective.Broadcast(g.transport, b.Vectors)
	return b, err
}

// moments sums the products of vectors. They are rounded to whole numbers, so that the order does not matter.
type moments struct {
	// Of the vectors with no NaN, and of the others: the count of each band's values, and then a triangle of products.
	sums  [2][]int64
	whole []int64
}

const unit = 1 << 12

func newMoments(n int) *moments {
	size := n + n*(n+1)/2
	return &moments{[2][]int64{make([]int64, size), make([]int64, size)}, make([]int64, n)}
}

func (m *moments) add(vector []float64) {
	const longest = 3 // in RMS; a few hot pixels, or the rim of some fill, must not decide
	squares, valid := 0.0, 0
	for _, x := range vector {
		if !math.IsNaN(x) {
			squares, valid = squares+x*x, valid+1
		}
	}
	if valid == 0 || math.IsInf(squares, 0) {
		return
	}
	kind, factor := min(len(vector)-valid, 1), unit*min(longest/math.Sqrt(squares/float64(valid)), 1)
	counts, sums := m.sums[kind], m.sums[kind][len(vector):]
	for i, x := range vector {
		if m.whole[i] = 0; !math.IsNaN(x) {
			m.whole[i] = int64(math.Round(x * factor))
			counts[i]++
			for j, other := range m.whole[:i+1] {
				sums[j] += m.whole[i] * other
			}
		}
		sums = sums[i+1:]
	}
}

// covariance is that of the vectors with no NaN, if they are enough. Otherwise
// each NaN counts as zero, which weakens the ties of bands that seldom meet.
func (m *moments) covariance(t halo.Transport) [][]float64 {
	t.Sum(m.sums[0])
	t.Sum(m.sums[1])
	n := len(m.whole)
	counts, products := m.sums[0][:n], m.sums[0][n:]
	if enough := int64(200 + 2*n); counts[0] < enough {
		for i, x := range m.sums[1] {
			m.sums[0][i] += x
		}
	}
	c := make([][]float64, n)
	for i := range c {
		for j, sum := range products[i*(i+1)/2:][:i+1] {
			c[i] = append(c[i], float64(sum)/(unit*unit)/math.Sqrt(float64(max(counts[i]*counts[j], 1))))
		}
	}
	return c
}

// symmetric returns the matrix of a lower triangle.
func symmetric(triangle [][]float64) *mat.SymDense {
	m := mat.NewSymDense(len(triangle), nil)
	for i, row := range triangle {
		for j, x := range row {
			m.SetSym(i, j, x)
		}
	}
	return m
}
