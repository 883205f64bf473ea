package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/noise"
	"github.com/rofdd/rofdd/internal/denoise/survey"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/report"
)

// label names a band for the user.
func (d *denoiser) label(s report.Solve) string {
	if len(d.layouts) > 1 {
		return fmt.Sprintf("page %d, band %d", s.Page, s.Bands[0])
	}
	return fmt.Sprint("band ", s.Bands[0])
}

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

// describe tells what became of a band, or of a series.
func (d *denoiser) describe(label string, s report.Solve, iterations string) {
	defer d.advise(label, s)
	if s.Status == report.Unchanged {
		flag := "--alpha"
		if strings.HasPrefix(s.Reason, survey.HoldsClasses) {
			flag = fmt.Sprintf("--bands %d, with no band of measurements,", s.Bands[0])
		}
		d.log.Printf("%s: unchanged, since %s; give %s to smooth it anyway", label, s.Reason, flag)
		return
	}
	text := fmt.Sprint("alpha ", s.Alpha)
	if s.Sigma > 0 {
		text += fmt.Sprintf(" for noise of %.4g", s.Sigma)
	}
	text += fmt.Sprintf(", scale %v, %s after %s; error bound %.3g RMS in %s",
		s.Scale, strings.ReplaceAll(s.Status, "iteration_limit", "stopped"), iterations, s.RMSBound, s.Noise.Units())
	if s.ScratchBytes > 0 {
		text += fmt.Sprintf("; in tiles, with %s of scratch", node.Size(s.ScratchBytes))
	}
	if s.PSNR != nil {
		text += fmt.Sprintf("; PSNR %.2f dB", *s.PSNR)
	}
	d.log.Printf("%s: %s", label, text)
	d.log.Printf("%s: %s", label, d.findings(s))
}

// findings says what was removed, what that was taken for, and which flags repeat what was estimated.
func (d *denoiser) findings(s report.Solve) string {
	text := fmt.Sprintf("removed %.4g RMS", s.RemovedRMS)
	if s.Sigma > 0 || s.Noise != (noise.Model{}) {
		text += fmt.Sprint(" of ", s.Noise)
	}
	if s.Character != "" {
		text += ", " + s.Character
	}
	if flags := denoise.Estimated(s.Noise, s.Huber); len(flags) > 0 {
		text += fmt.Sprint("; to repeat: --alpha ", s.Alpha)
		for _, f := range flags {
			text += " --" + f.Name + " " + f.Value
		}
	}
	return text
}

// advise names a flag that would do better, unless an earlier field has.
func (d *denoiser) advise(label string, s report.Solve) {
	if s.Advice != "" && !slices.Contains(d.advised, s.Advice) {
		d.advised = append(d.advised, s.Advice)
		d.log.Printf("note: %s: %s", label, s.Advice)
	}
}

func (d *denoiser) summarise() {
	r := &d.report
	if r.Kernel == "" {
		d.log.Printf("wrote %s in %.2f s", d.Out, r.Seconds.Total)
		return
	}
	shape := "grid " + join(r.Grid, "x")
	if d.inDepth() {
		shape = fmt.Sprintf("3-D with spacing %s, %s", join(r.Spacing, ","), shape)
	}
	d.log.Printf("wrote %s in %.2f s (%s, %s, %s of %s, %s, float%d)",
		d.Out, r.Seconds.Total, r.Method, shape, count(r.Ranks, "rank"), count(r.Threads, "thread"), r.Kernel, r.Precision)
}
