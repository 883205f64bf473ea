package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/job/report"
)

// ranges writes numbers as in 1-3,5.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n, text := 1, fmt.Sprint(numbers[0])
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		if n > 1 {
			text += fmt.Sprint("-", numbers[n-1])
		}
		parts, numbers = append(parts, text), numbers[n:]
	}
	return strings.Join(parts, ",")
}

// name is the label of a solve, which may be of a band or of a component.
func (d *denoiser) name(s report.Solve) string {
	if s.Component == 0 {
		return d.label(s)
	}
	page, _, _ := strings.Cut(d.label(s), "band")
	return fmt.Sprintf("%sbands %s, component %d", page, ranges(s.Bands), s.Component)
}

func (d *denoiser) describeComponent(s report.Solve) {
	if s.Status == report.Unchanged {
		d.log.Printf("%s: unchanged, since %s", d.name(s), s.Reason)
		return
	}
	text := fmt.Sprintf("alpha %.5g", s.Alpha)
	if s.Sigma > 0 {
		text += fmt.Sprintf(", noise of %.4g", s.Sigma)
	}
	if s.Huber > 0 {
		text += fmt.Sprint(", Huber ", s.Huber)
	}
	d.log.Printf("%s: %s, scale %.6g, %s after %s", d.name(s), text, s.Scale, strings.ReplaceAll(s.Status, "iteration_limit", "stopped"), count(s.Iterations, "iteration"))
}

// outcome describes a member as if it had been solved itself, with the worst status of the components.
func (g *group) outcome(m member) report.Solve {
	s := entry(m.Field, m.model)
	for _, c := range g.components {
		s.Status, s.Precision = denoise.Worse(s.Status, c.Status), max(s.Precision, c.Precision)
	}
	s.Alpha, s.Huber = 0, 0
	return s
}

// bookMember adds band i of a group to the report, and tells what became of it.
func (d *denoiser) bookMember(g *group, i int, s report.Solve) {
	b := report.JointBand{
		Page: s.Page, Band: s.Bands[0], Scale: s.Scale, Sigma: s.Sigma, Character: s.Character, Noise: s.Noise, Advice: s.Advice,
		RMSBound: s.RMSBound, RemovedRMS: s.RemovedRMS, PSNR: s.PSNR,
	}
	for _, vector := range g.Basis.Vectors {
		b.Weights = append(b.Weights, vector[i])
	}
	text := fmt.Sprintf("noise of %.4g; error bound %.3g RMS in %s, from the result of exact components", s.Sigma, s.RMSBound, s.Noise.Units())
	if s.PSNR != nil {
		text += fmt.Sprintf("; PSNR %.2f dB", *s.PSNR)
	}
	findings, _, _ := strings.Cut(d.findings(s), "; to repeat") // a member has no alpha of its own
	d.log.Printf("%s: %s", d.label(s), text)
	d.log.Printf("%s: %s", d.label(s), findings)
	d.advise(d.label(s), s)
	d.report.JointBands = append(d.report.JointBands, b)
}

func without(items []string, key string) []string {
	return slices.DeleteFunc(items, func(item string) bool { return strings.HasPrefix(item, key+"=") })
}

// memberMetadata has the group and the alphas of its components, in place of an alpha of the band's own.
func (d *denoiser) memberMetadata(g *group, s report.Solve) []string {
	var alphas []string
	for _, c := range g.components {
		alphas, s.Huber = append(alphas, fmt.Sprintf("%.5g", c.Alpha)), max(s.Huber, c.Huber)
	}
	return append(without(d.metadata(s), "ROFDD_ALPHA"), "ROFDD_JOINT_BANDS="+ranges(g.numbers), "ROFDD_JOINT_ALPHAS="+strings.Join(alphas, ","))
}
