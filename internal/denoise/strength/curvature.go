package strength

import (
	"cmp"
	"math"
	"slices"

	"github.com/rofdd/rofdd/solver"
)

// minimiseWithCurvature chooses the curvature too. From a half, it goes one way for as long as the risk falls.
// Each alpha is what that curvature gets when it is given.
func (e *estimator) minimiseWithCurvature(s solver.Settings) (best solver.Settings, err error) {
	s.Curvature = 0.5
	best, least, err := e.minimise(s)
	for _, way := range [][]float64{{0.8, 1}, {0.25, 0}} {
		for _, s.Curvature = range way {
			next, risk, failed := e.minimise(s)
			if err != nil || failed != nil {
				return best, cmp.Or(err, failed)
			}
			if risk >= least {
				break
			}
			best, least = next, risk
		}
		if best.Curvature != 0.5 {
			break
		}
	}
	return best, nil
}

// makesStairs says whether curvature would clearly beat plain settings. It makes one trial of each, on a strip of the mosaic.
func (e *estimator) makesStairs(s solver.Settings) (bool, error) {
	const (
		pixels = 24_000
		share  = 0.15 // of the error, which is 0.7 dB
	)
	if e.valid < pixels {
		return false, nil
	}
	strip := e.strip(divideUp(across*pixels, e.valid)*e.pitch() + 1)
	plain, err := strip.risk(s)
	// The noise that is left stands for the whole error, which the risk gives only as well as the noise is known.
	left := strip.freedom
	s.Curvature, s.Alpha = 0.7, 1.3*s.Alpha
	curved, failed := strip.risk(s)
	chance := 4.5*math.Sqrt(max(left, 0)) + 0.001*float64(strip.valid) // two trials of one worth differ by less
	return plain-curved > max(share*left, chance) && 2*strip.valid > pixels, cmp.Or(err, failed)
}

// strip returns an estimator of the first columns.
func (e *estimator) strip(width int) *estimator {
	part := &estimator{mosaic: &mosaic{width: min(width, e.width), height: e.height, depth: e.depth}, threads: e.threads}
	for k, all := range e.inputs {
		for row := range slices.Chunk(all, e.width) {
			part.inputs[k] = append(part.inputs[k], row[:part.width]...)
		}
		part.outputs[k] = make([]float32, len(part.inputs[k]))
	}
	for _, f := range part.inputs[0] {
		if !math.IsNaN(float64(f)) {
			part.valid++
		}
	}
	return part
}
