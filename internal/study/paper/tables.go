package paper

import (
	"cmp"
	"fmt"
	"image"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/solver"
)

// The stopping rules of the paper's tables, and the iterations after which we give up.
const (
	tableTol      = 1e-5
	tableLocalTol = 1e-4
	tableLimit    = 400
)

func windows(n int) decomp.Grid { return decomp.Grid{Rows: n, Cols: n} }
func stripes(n int) decomp.Grid { return decomp.Grid{Rows: 1, Cols: n} }

type entry struct {
	alpha float64
	grid  decomp.Grid
}

var tableEntries = []struct {
	file, title string
	entries     []entry
}{
	{"alpha", "FPJ for each alpha", []entry{{5, windows(8)}, {10, windows(8)}, {20, windows(8)}}},
	{"windows", "FPJ on windows (1x1 is FISTA on the whole image)", []entry{{10, windows(1)}, {10, windows(2)}, {10, windows(4)}, {10, windows(8)}, {10, windows(16)}}},
	{"stripes", "FPJ on stripes", []entry{{10, stripes(4)}, {10, stripes(16)}, {10, stripes(64)}, {10, stripes(256)}}},
}

func (s *study) tables() error {
	text := fmt.Sprintf("# %s\n\n%d rows by %d columns. Noise of mean 0.05 and variance 0.01, seed %d: PSNR %.2f dB.\n"+
		"Runs stop at (F - F*)/F* < %v, and local solves at a change of %v or 50 steps; float64, %d thread(s) a rank.\n"+
		"In the adaptive columns, local solves stop at a share of the outer gap instead.\n",
		table.Text(s.name), s.size.Y, s.size.X, s.Seed, s.psnr(s.noisy), tableTol, tableLocalTol, s.threads)
	rows, results := map[entry][]string{}, map[float64]*image.Gray{}
	for _, t := range tableEntries {
		all := table.Table{{"alpha", "grid", "ranks", "status", "PSNR", "iterations", "sweeps", "seconds"}}
		if s.Published != "" {
			all[0] = append(all[0], "paper's PSNR", "paper's iterations", "paper's seconds")
		}
		all[0] = append(all[0], "adaptive status", "adaptive iterations", "adaptive sweeps", "adaptive seconds")
		for _, e := range t.entries {
			if rows[e] == nil {
				row, pixels, err := s.row(e)
				if err != nil {
					return err
				}
				if rows[e] = row; e.grid == windows(8) {
					results[e.alpha] = s.grey(pixels)
				}
			}
			all.Add(rows[e]...)
		}
		text += "\n## " + t.title + "\n\n" + all.Markdown()
		if err := s.write(t.file+".csv", func() ([]byte, error) { return all.CSV(), nil }); err != nil {
			return err
		}
	}
	text += "\n## The minima\n\n" + s.minimaTable().Markdown()
	return cmp.Or(s.write("tables.md", func() ([]byte, error) { return []byte(text), nil }), s.drawResults(results))
}

func (s *study) minimaTable() table.Table {
	t := table.Table{{"alpha", "least dual energy", "certified relative accuracy"}}
	for _, alpha := range alphas {
		m := s.least[alpha]
		t.Add(fmt.Sprint(alpha), table.Fixed(m.Energy, 4), fmt.Sprintf("%.1e", m.Within/m.Energy))
	}
	return t
}

func (s *study) row(e entry) (row []string, pixels []float64, err error) {
	row = []string{fmt.Sprint(e.alpha), e.grid.String(), "", "finer than the image", "", "", "", ""}
	if s.fits(e.grid) {
		settings := withLocal(s.paperRule(solver.FPJ, e.alpha, e.grid, tableTol, tableLimit), tableLocalTol)
		if e.grid.Len() == 1 {
			settings = s.paperRule(solver.FISTA, e.alpha, e.grid, tableTol, 0)
		}
		t, err := s.run(settings)
		if err != nil {
			return nil, nil, err
		}
		r := t.last()
		pixels, row = t.pixels, append(row[:2], fmt.Sprint(t.Ranks), s.status(e.alpha, t), table.Fixed(s.psnr(t.pixels), 2),
			fmt.Sprint(r.Iterations), table.Fixed(r.Sweeps, 0), table.Short(r.Solve.Seconds()))
	}
	if s.Published != "" {
		f := published[s.Published][fmt.Sprint(e.alpha, " ", e.grid)]
		row = append(row, f.psnr, f.iterations, f.seconds)
	}
	adaptive, err := s.adaptive(e)
	return append(row, adaptive...), pixels, err
}

// adaptive returns the columns of FPJ with this program's own local rule, which does not stall.
func (s *study) adaptive(e entry) ([]string, error) {
	if !s.fits(e.grid) || e.grid.Len() == 1 {
		return make([]string, 4), nil
	}
	t, err := s.run(s.paperRule(solver.FPJ, e.alpha, e.grid, tableTol, tableLimit))
	if err != nil {
		return nil, err
	}
	r := t.last()
	return []string{s.status(e.alpha, t), fmt.Sprint(r.Iterations), table.Fixed(r.Sweeps, 0), table.Short(r.Solve.Seconds())}, nil
}

// status calls a run stalled when its second half has not gained the factor of
// four that FPJ's rate promises.
func (s *study) status(alpha float64, t trace) string {
	r := t.last()
	excess := s.excess(alpha, r.DualEnergy)
	switch {
	case r.Status == solver.Converged:
		return "converged"
	case r.Status == solver.Stalled || 4*excess > s.excess(alpha, t.Steps[len(t.Steps)/2].DualEnergy):
		return fmt.Sprintf("stalled at %.1e", excess)
	}
	return fmt.Sprintf("stopped at %.1e", excess)
}
