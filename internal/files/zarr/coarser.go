package zarr

import (
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
)

// coarser is a level whose values are the means of the result's, without its holes.
type coarser struct {
	fine   array.Reader
	head   array.Header
	factor []float64
}

// factors returns how many fine values a coarse one spans along each axis: by the scales, if they agree with the shapes.
func factors(fine, coarse []int, fineScale, coarseScale []float64) (list []float64) {
	for i, n := range fine {
		ratio := float64(n) / float64(coarse[i])
		whole := math.Round(ratio)
		if len(fineScale) == len(fine) && len(coarseScale) == len(fine) {
			whole = math.Round(coarseScale[i] / fineScale[i])
		}
		if whole >= 1 && math.Abs(float64(n)/whole-float64(coarse[i])) < 1 && whole <= float64(n) {
			ratio = whole
		}
		list = append(list, ratio)
	}
	return list
}

func (c coarser) Header() array.Header { return c.head }

func (c coarser) Read(s array.Slab, values []float64) error {
	n, shape := len(s.Count), c.fine.Header().Shape()
	region, steps := array.Slab{Start: make([]int, n), Count: make([]int, n)}, array.Steps(s.Count, 1, false)
	places := make([][]int, n) // among the values, of each fine index of the region
	for i := range n {
		edge := func(k int) int { return min(int(float64(k)*c.factor[i]+1e-6), shape[i]) }
		for k := range s.Count[i] {
			places[i] = append(places[i], slices.Repeat([]int{k * steps[i]}, edge(s.Start[i]+k+1)-edge(s.Start[i]+k))...)
		}
		region.Start[i], region.Count[i] = edge(s.Start[i]), len(places[i])
	}
	hole := math.NaN()
	if c.head.NoData != nil {
		hole = *c.head.NoData
	}
	values = values[:s.Len()]
	clear(values)
	counts := make([]float64, s.Len())
	err := array.Pieces(c.fine, region, func(piece array.Slab, fine []float64) error {
		width := piece.Count[n-1]
		for row := range piece.Len() / width {
			first := 0
			for i, rest := n-2, row; i >= 0; i, rest = i-1, rest/piece.Count[i] {
				first += places[i][piece.Start[i]-region.Start[i]+rest%piece.Count[i]]
			}
			for k, place := range places[n-1][piece.Start[n-1]-region.Start[n-1]:][:width] {
				if x := fine[row*width+k]; x != hole && math.Abs(x) <= math.MaxFloat64 {
					values[first+place] += x
					counts[first+place]++
				}
			}
		}
		return nil
	})
	for i, count := range counts {
		if values[i] /= count; count == 0 {
			values[i] = hole
		} else if c.head.NoData != nil {
			c.head.Type.Avoid(values[i:i+1], hole)
		}
	}
	return err
}
