package paper

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/study/chart"
	"github.com/rofdd/rofdd/solver"
)

// The decay curves have all but exact local solves, and end near the accuracy of F*.
const (
	decayTol      = 1e-8
	decayLocalTol = 1e-9
	excessLabel   = "(F - F*) / F*"
)

func (s *study) figures() error {
	for _, f := range []struct {
		file   string
		charts func() ([]chart.Chart, error)
	}{{"decay.png", s.decay}, {"shapes.png", s.shapes}, {"work.png", s.work}} {
		charts, err := f.charts()
		if err == nil {
			err = s.write(f.file, func() ([]byte, error) { return chart.PNG(charts...) })
		}
		if err != nil {
			return err
		}
	}
	return s.write("decomposition.png", drawDecompositions)
}

func (s *study) curveLength() int {
	return cmp.Or(s.Iterations, min(max(300*512*512/len(s.noisy), 30), 300))
}

func iterations(r solver.Result) float64 { return float64(r.Iterations) }

// curve runs a method, and adds its excess energy to a chart.
func (s *study) curve(c *chart.Chart, name string, colour int, settings solver.Settings, x func(solver.Result) float64) (trace, error) {
	t, err := s.run(settings)
	if err != nil {
		return t, err
	}
	if t.last().Status == solver.Stalled {
		name += " (stalled)"
	}
	line := chart.Series{Name: name, Colour: colour}
	for _, r := range t.Steps {
		line.Points = append(line.Points, chart.Point{X: x(r), Y: s.excess(settings.Alpha, r.DualEnergy)})
	}
	c.Series = append(c.Series, line)
	return t, nil
}

func (s *study) decaySettings(m solver.Method, alpha float64, g decomp.Grid) solver.Settings {
	return withLocal(s.paperRule(m, alpha, g, decayTol, s.curveLength()), decayLocalTol)
}

// decay compares the block methods, each with its proven bound.
func (s *study) decay() (charts []chart.Chart, err error) {
	for _, alpha := range alphas {
		c := chart.Chart{Title: fmt.Sprintf("alpha %v, 8x8", alpha), X: "outer iterations", Y: excessLabel}
		for i, m := range []solver.Method{solver.RJ, solver.PJ, solver.FPJ, solver.GS} {
			name := strings.ToUpper(string(m))
			t, err := s.curve(&c, name, i, s.decaySettings(m, alpha, windows(8)), iterations)
			if err != nil {
				return nil, err
			}
			bound, least := chart.Series{Name: name + " bound", Colour: i, Dashed: true}, s.least[alpha].Energy
			for n := 1.0; m != solver.GS && n <= float64(s.curveLength()); n++ {
				bound.Points = append(bound.Points, chart.Point{X: n, Y: rateBound(m, s.size, windows(8), t.Start-least, n) / least})
			}
			c.Series = append(c.Series, bound)
		}
		charts = append(charts, c)
	}
	return charts, nil
}

// shapes compares windows with as many stripes.
func (s *study) shapes() (charts []chart.Chart, err error) {
	for _, side := range []int{2, 16} {
		c := chart.Chart{Title: fmt.Sprintf("FPJ, alpha 10, %d subdomains", side*side), X: "outer iterations", Y: excessLabel}
		for i, g := range []decomp.Grid{windows(side), stripes(side * side)} {
			if !s.fits(g) {
				continue
			}
			if _, err := s.curve(&c, []string{"windows ", "stripes "}[i]+g.String(), i, s.decaySettings(solver.FPJ, 10, g), iterations); err != nil {
				return nil, err
			}
		}
		charts = append(charts, c)
	}
	return charts, nil
}

// work is the figure that the paper lacks: the error against the sweeps that it cost.
func (s *study) work() ([]chart.Chart, error) {
	c := chart.Chart{Title: "alpha 10; block methods on 8x8", X: "sweeps", Y: excessLabel}
	for i, line := range []struct {
		name     string
		settings solver.Settings
	}{
		{"fpj, 50 local steps", s.decaySettings(solver.FPJ, 10, windows(8))},
		{"fpj, adaptive", s.paperRule(solver.FPJ, 10, windows(8), decayTol, s.curveLength())},
		{"wfpj", s.paperRule(solver.WFPJ, 10, windows(8), decayTol, s.curveLength())},
		{"fista", s.paperRule(solver.FISTA, 10, decomp.Grid{}, decayTol, 50*s.curveLength())},
		{"pdhg", s.paperRule(solver.PDHG, 10, decomp.Grid{}, decayTol, 50*s.curveLength())},
	} {
		if _, err := s.curve(&c, line.name, i, line.settings, func(r solver.Result) float64 { return r.Sweeps }); err != nil {
			return nil, err
		}
	}
	return []chart.Chart{c}, nil
}
