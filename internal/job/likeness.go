package job

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
)

// likeness watches for noisy bands that show the same picture, and so would gain from --joint.
type likeness struct {
	told  bool
	last  report.Solve
	input []float64 // a few thousand of its pixels
}

// sample returns the same few thousand points of the lattice on every rank.
func (d *denoiser) sample(r *removal) []float64 {
	stride := r.lattice.Len()/4096 | 1
	values, windows, size := make([]float64, r.lattice.Len()/stride), r.layout.Windows(d.transport.Rank()), r.lattice.Size()
	for i := range values {
		j := i * stride
		if at := (geom.Point{X: j % size.X * r.step, Y: j / size.X % size.Y * r.step, Z: j / size.X / size.Y}); slices.ContainsFunc(windows, at.In) {
			values[i] = r.input[j]
		}
	}
	collective.Merge(d.transport, values)
	return values
}

// suggestJoint compares a band that has automatic alpha with the one before it.
func (d *denoiser) suggestJoint(f files.Field, r result) {
	l := &d.likeness
	if l.told || d.Joint || d.Solver.Alpha != 0 || r.Run == nil || len(d.source.Pages[f.Page-1].Bands) < 2 {
		return
	}
	// Texture can pass for correlated noise, and the channels of a camera share theirs, so they gain little.
	if strings.Contains(r.Character, "correlated") {
		return
	}
	input := d.sample(r.removal)
	if l.told = l.last.Page == f.Page && alike(l.input, input, l.last.RemovedRMS, r.RemovedRMS); l.told {
		d.log.Printf("note: bands %d and %d are noisy and much alike; --joint denoises the bands together, and would do better", l.last.Bands[0], f.Band)
	}
	l.last, l.input = r.Solve, input
}

// alike says whether two samples with that much noise are clearly noisy, and strongly correlated beneath it.
func alike(a, b []float64, noiseA, noiseB float64) bool {
	const (
		leastPoints = 200
		leastNoise  = 0.05 // of the deviation; the grain of a clean photograph is less
		strong      = 0.75
		evident     = 0.3   // what is measured, noise and all
		copied      = 0.999 // grey that is stored as colour gains nothing
	)
	var x, y []float64
	for i := range a {
		if !math.IsNaN(a[i] + b[i]) {
			x, y = append(x, a[i]), append(y, b[i])
		}
	}
	if len(x) < leastPoints {
		return false
	}
	shareA, shareB, correlation := noiseA/stat.StdDev(x, nil), noiseB/stat.StdDev(y, nil), math.Abs(stat.Correlation(x, y, nil))
	return min(shareA, shareB) > leastNoise && correlation > evident && correlation < copied &&
		correlation > strong*math.Sqrt((1-shareA*shareA)*(1-shareB*shareB))
}
