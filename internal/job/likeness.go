package job

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/pipeline"
)

// likeness watches for noisy bands that show the same picture, and so would gain from --joint.
type likeness struct {
	told       bool
	page, band int // of the last field
	points     points
}

// points are a few thousand pixels of a band, and what its solve took from each.
type points struct{ input, taken []float64 }

// sample returns the same few thousand points of the lattice on every rank.
func (d *teller) sample(r *removal) points {
	stride := r.stride()
	values, windows, size := make([]float64, len(r.taken)), r.layout.Windows(d.transport.Rank()), r.lattice.Size()
	for i := range values {
		j := i * stride
		if at := (geom.Point{X: j % size.X * r.step, Y: j / size.X % size.Y * r.step, Z: j / size.X / size.Y * r.step}); slices.ContainsFunc(windows, at.In) {
			values[i] = r.input[j]
		}
	}
	collective.Merge(d.transport, values)
	taken := slices.Clone(r.taken)
	collective.Merge(d.transport, taken)
	return points{values, taken}
}

// suggestJoint compares a band that has automatic alpha with the one before it.
func (d *teller) suggestJoint(p *pipeline.Problem, taken *removal) {
	l, f := &d.likeness, p.Field
	if l.told || d.Joint || d.Solver.Alpha != 0 || p.Run == nil ||
		d.inDepth() || len(d.fields) == len(d.layouts) || d.in.Deep && len(d.layouts) == 1 {
		return
	}
	now := d.sample(taken)
	if l.told = l.page == f.Page && alike(l.points, now); l.told {
		d.log.Printf("note: bands %d and %d are noisy and much alike; --joint denoises the bands together, and would do better", l.band, f.Band)
	}
	l.page, l.band, l.points = f.Page, f.Band, now
}

// alike says whether two bands are clearly noisy, each with noise of its own, and strongly correlated beneath it.
func alike(a, b points) bool {
	const (
		leastPoints = 200
		leastNoise  = 0.05 // of the deviation; the grain of a clean photograph is less
		strong      = 0.75
		evident     = 0.3 // what is measured, noise and all
		// Noise that the bands share stays in the first component, so they gain little. Demosaicing
		// and JPEG share it. So does grey that is stored as colour, and texture that passed for noise.
		shared = 0.4
	)
	var x, y points
	for i := range a.input {
		if !math.IsNaN(a.taken[i] + b.taken[i]) {
			x = points{append(x.input, a.input[i]), append(x.taken, a.taken[i])}
			y = points{append(y.input, b.input[i]), append(y.taken, b.taken[i])}
		}
	}
	if len(x.input) < leastPoints {
		return false
	}
	share := func(p points) float64 { return stat.StdDev(p.taken, nil) / stat.StdDev(p.input, nil) }
	shareX, shareY, correlation := share(x), share(y), math.Abs(stat.Correlation(x.input, y.input, nil))
	return min(shareX, shareY) > leastNoise && math.Abs(stat.Correlation(x.taken, y.taken, nil)) < shared &&
		correlation > evident && correlation > strong*math.Sqrt((1-shareX*shareX)*(1-shareY*shareY))
}
