package strength

import (
	"cmp"
	"math"
	"sync"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/solver"
)

// The search is over alpha times sigma, in steps of a constant ratio.
const (
	firstStrength = 0.95
	ratio         = 1.4
	mostSteps     = 6
	riskSweeps    = 32   // enough for the risk, which is flat near its minimum
	probeSize     = 0.05 // in deviations of the noise
)

// estimator holds the mosaic in units of the noise, as it is and with the probe added.
type estimator struct {
	*mosaic
	inputs, outputs [2][]float32
	threads         int
	kernel          string
}

// risk returns SURE, less a constant: |u - f|^2 + 2 trace(du/df).
func (e *estimator) risk(strength float64) (float64, error) {
	var errs [2]error
	var both sync.WaitGroup
	for k, u := range e.outputs {
		both.Go(func() {
			copy(u, e.inputs[k])
			_, errs[k] = solver.Denoise(u, e.width, e.height, solver.Settings{Alpha: strength, Tol: solver.NoTol, MaxIter: riskSweeps, Threads: 1, Kernel: e.kernel})
		})
		if e.threads == 1 {
			both.Wait()
		}
	}
	both.Wait()
	sum := 0.0
	for i, f := range e.inputs[0] {
		if u := e.outputs[0][i]; !math.IsNaN(float64(f)) {
			sum += float64((u-f)*(u-f) + 2/(probeSize*probeSize)*(e.inputs[1][i]-f)*(e.outputs[1][i]-u))
		}
	}
	return sum, cmp.Or(errs[0], errs[1])
}

// minimiseRisk walks downhill to the best step, and fits a parabola round it.
func (m *mosaic) minimiseRisk(centre, sigma float64, threads int, kernel string) (float64, error) {
	const farthest = 1e4 // a value beyond this smooths no differently, and would need float64
	e, n := &estimator{mosaic: m, threads: threads, kernel: kernel}, len(m.pixels)
	for k := range 2 {
		e.inputs[k], e.outputs[k] = make([]float32, n), make([]float32, n)
	}
	for i, x := range m.pixels {
		f := (x - centre) / sigma
		if math.Abs(f) > farthest {
			f = math.Copysign(farthest, f)
		}
		// Flat fill has no noise, and so no probe. Any change to it counts as error.
		if e.inputs[0][i], e.inputs[1][i] = float32(f), float32(f); !m.fill[i] {
			e.inputs[1][i] += probeSize * float32(2*int(scene.Mix(uint64(i))&1)-1)
		}
	}
	var failed error
	known := map[int]float64{}
	at := func(step int) float64 {
		if _, ok := known[step]; !ok && failed == nil {
			known[step], failed = e.risk(firstStrength * math.Pow(ratio, float64(step)))
		}
		return known[step]
	}
	best, way := 0, 1
	if at(1) >= at(0) {
		way = -1
	}
	for best*way < mostSteps && at(best+way) < at(best) {
		best += way
	}
	step := float64(best)
	if low, mid, high := at(best-1), at(best), at(best+1); mid <= min(low, high) && low+high > 2*mid {
		step += (low - high) / (2 * (low + high - 2*mid))
	}
	return firstStrength * math.Pow(ratio, step), failed
}
