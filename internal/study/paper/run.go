package paper

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/solver"
)

// totalRuns is about how many solves a study takes, for the progress bar.
const totalRuns = 45

// trace is one solve.
type trace struct {
	Start  float64 // F at p = 0
	Steps  []solver.Result
	Ranks  int
	pixels []float64
}

func (t trace) last() solver.Result { return t.Steps[len(t.Steps)-1] }

func (s *study) fits(g decomp.Grid) bool { return g.Rows <= s.size.Y && g.Cols <= s.size.X }

// run solves in float64, on as many ranks as the grid has work for.
func (s *study) run(settings solver.Settings) (trace, error) {
	s.runs++
	settings.Precision, settings.Threads = 64, s.threads
	t := trace{Ranks: s.transport.Size(), pixels: make([]float64, len(s.noisy))}
	if settings.Grid != (decomp.Grid{}) {
		t.Ranks = min(t.Ranks, settings.Grid.Len())
	}
	var err error
	if s.transport.Rank() < t.Ranks {
		err = s.solve(collective.First(s.transport, t.Ranks), settings, &t)
	}
	if err := collective.Agree(s.transport, err); err != nil {
		return trace{}, err
	}
	collective.Merge(s.transport, t.pixels)
	shared := collective.Broadcast(s.transport, t)
	shared.pixels = t.pixels
	return shared, nil
}

func (s *study) solve(ranks halo.Transport, settings solver.Settings, t *trace) error {
	noisy := scene.Picture{Pixels: s.noisy, Size: s.size}
	run, err := solver.Start(solver.Problem{Width: s.size.X, Height: s.size.Y, Read: noisy.Read, Transport: ranks}, settings)
	if err != nil {
		return err
	}
	defer run.Close()
	t.Start = run.Result().DualEnergy
	for len(t.Steps) == 0 || t.last().Status == solver.Running {
		if err := run.Step(); err != nil {
			return err
		}
		r := run.Result()
		t.Steps = append(t.Steps, r)
		s.log.Show(float64(s.runs-1)/totalRuns, "%s, run %d: %s on %v, alpha %v, iteration %d", s.name, s.runs, r.Method, r.Grid, settings.Alpha, r.Iterations)
	}
	run.Read(image.Rectangle{Max: s.size}, t.pixels)
	return nil
}

// paperRule returns the settings of a run that stops at a relative excess of F over F*.
func (s *study) paperRule(m solver.Method, alpha float64, g decomp.Grid, tol float64, limit int) solver.Settings {
	return solver.Settings{Method: m, Alpha: alpha, Grid: g, Stop: solver.StopEnergy, MinEnergy: s.least[alpha].Energy, Tol: tol, MaxIter: limit}
}

// withLocal adds the paper's local rule.
func withLocal(settings solver.Settings, tol float64) solver.Settings {
	settings.LocalIters, settings.LocalTol = 50, tol
	return settings
}

func (s *study) excess(alpha, energy float64) float64 { return energy/s.least[alpha].Energy - 1 }

func (s *study) psnr(pixels []float64) float64 {
	return 20 * math.Log10(math.Sqrt(float64(len(pixels)))/floats.Distance(pixels, s.clean, 2))
}
