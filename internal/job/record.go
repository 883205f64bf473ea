package job

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/noise"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

// entry starts a field's entry in the report, which is also how a checkpoint keeps its model.
func entry(f field.Field, m denoise.Model) report.Solve {
	return report.Solve{
		Page: f.Page, Bands: []int{f.Band}, Status: report.Unchanged, Reason: m.Unchanged,
		Alpha: m.Alpha, Scale: m.Scale, Sigma: m.Sigma, Character: m.Character, Huber: m.Huber, Noise: m.Noise, Advice: m.Advice,
	}
}

// modelOf is the reverse of entry.
func modelOf(s report.Solve) denoise.Model {
	return denoise.Model{
		Unchanged: s.Reason, Alpha: s.Alpha, Scale: s.Scale, Sigma: s.Sigma, Character: s.Character, Huber: s.Huber, Noise: s.Noise, Advice: s.Advice,
	}
}

// variations returns as flags all in which a model is not the plain one.
func (d *denoiser) variations(n noise.Model, huber float64) []noise.Flag {
	flags := denoise.Estimated(n, huber)
	if d.Solver.TV == solver.Anisotropic {
		flags = append(flags, noise.Flag{Name: "tv", Value: string(d.Solver.TV)})
	}
	if d.inDepth() {
		flags = append(flags, noise.Flag{Name: "dims", Value: "3"})
	}
	if h := d.spacing(); slices.Min(h) != slices.Max(h) {
		flags = append(flags, noise.Flag{Name: "spacing", Value: join(h, ",")})
	}
	if d.Joint {
		flags = append(flags, noise.Flag{Name: "joint", Value: "true"})
	}
	return flags
}

// metadata records what shaped a field's pixels, and nothing that varies with ranks or threads.
func (d *denoiser) metadata(s report.Solve) []string {
	items := []string{"ROFDD_STATUS=" + s.Status}
	if s.Status == report.Unchanged {
		return items
	}
	items = append(items, fmt.Sprint("ROFDD_ALPHA=", s.Alpha), fmt.Sprint("ROFDD_SCALE=", s.Scale), fmt.Sprint("ROFDD_METHOD=", d.Solver.Method),
		fmt.Sprint("ROFDD_TOL=", max(d.Solver.Tol, 0)), fmt.Sprint("ROFDD_PRECISION=", s.Precision), fmt.Sprintf("ROFDD_RMS_BOUND=%.4g", s.RMSBound))
	for _, f := range d.variations(s.Noise, s.Huber) {
		items = append(items, "ROFDD_"+strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))+"="+f.Value)
	}
	return items
}

// recordPenalty adds to the report what every field shares.
func (d *denoiser) recordPenalty() {
	d.report.TV, d.report.Spacing = string(cmp.Or(d.Solver.TV, solver.Isotropic)), d.spacing()
}

// spacing has a number for each axis that is solved along, slowest first.
func (d *denoiser) spacing() []float64 {
	h := d.Solver.Spacing
	return []float64{h.Z, cmp.Or(h.Y, 1), cmp.Or(h.X, 1)}[3-d.layouts[0].Axes():]
}

func join[T any](numbers []T, between string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", between)
}

// identity is part of the checkpoint's format. A setting that is added later
// must be left out at its default.
func (d *denoiser) identity(input string) checkpoint.Identity {
	s := d.Solver
	id := checkpoint.Identity{"input": input}
	for flag, value := range map[string]any{
		"alpha": s.Alpha, "sigma": d.Sigma, "scale": s.Scale, "method": s.Method, "stop": s.Stop, "tol": s.Tol,
		"min-energy": s.MinEnergy, "max-iter": s.MaxIter, "local": s.Local, "local-iters": s.LocalIters,
		"local-tol": s.LocalTol, "precision": s.Precision, "bands": d.Output.Bands,
	} {
		id["--"+flag] = fmt.Sprint(value)
	}
	for _, f := range d.variations(d.Noise, s.Huber) {
		id["--"+f.Name] = f.Value
	}
	if d.AutoHuber {
		id["--huber"] = "auto"
	}
	return id
}
