package job

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
)

// A series is the fields of one channel: its slices, or its volumes at several
// times. They share a model, so that the strength does not jump between them.
type series struct {
	fields []field.Field
	model  *denoise.Model // once it is chosen
	solves []report.Solve // that have not been described
}

// longSeries is the most fields of a channel that are described one by one.
const longSeries = 8

// findSeries sorts the fields by their channels.
func (d *denoiser) findSeries() {
	d.series = map[int]*series{}
	for _, f := range d.fields {
		if d.series[f.Channel] == nil {
			d.series[f.Channel] = new(series)
		}
		d.series[f.Channel].fields = append(d.series[f.Channel].fields, f)
	}
	maps.DeleteFunc(d.series, func(channel int, s *series) bool { return channel == 0 || len(s.fields) == 1 })
}

// adopt has the rest of the series follow a model, unless that leaves its field unchanged.
func (s *series) adopt(m denoise.Model) {
	if s != nil && m.Unchanged == "" {
		s.model = &m
	}
}

// chooseShared chooses for all slices at once, or on the first volume that shows noise.
func (d *denoiser) chooseShared(s *series, f field.Field) (m denoise.Model, err error) {
	if s.model != nil {
		return *s.model, nil
	}
	if d.inDepth() {
		m, err = denoise.Choose(d.transport, f, d.Options)
		s.adopt(m)
		return m, err
	}
	all, pages, size := f, &stack{slices: s.fields}, f.Layout.Bounds().Size()
	defer pages.release()
	all.Read, size.Z = geom.Slices(pages.read), len(s.fields)
	if all.Layout, err = geom.Share(size, geom.Grid{}, d.transport.Size(), 1); err == nil {
		m, err = denoise.ChooseForSlices(d.transport, all, d.Options)
	}
	s.model = &m
	return m, err
}

// tell describes a finished field, or keeps it for the summary of a long series.
func (d *denoiser) tell(f field.Field, solve report.Solve) {
	if s := d.series[f.Channel]; s != nil && len(s.fields) > longSeries {
		s.solves = append(s.solves, solve)
		return
	}
	d.describe(d.label(solve), solve, count(solve.Iterations, "iteration"))
}

// describeSeries sums up each long series: the fields that were solved, and those that were not.
func (d *denoiser) describeSeries() {
	for _, channel := range slices.Sorted(maps.Keys(d.series)) {
		for _, copied := range []bool{false, true} {
			solves := slices.DeleteFunc(slices.Clone(d.series[channel].solves), func(s report.Solve) bool { return (s.Status == report.Unchanged) != copied })
			if len(solves) == 0 {
				continue
			}
			label := count(len(solves), "slice")
			if d.inDepth() {
				label = count(len(solves), "volume")
			}
			if len(d.series) > 1 {
				label = fmt.Sprintf("channel %d, %s", channel, label)
			}
			total := sumUp(solves)
			d.describe(label, total, "at most "+count(total.Iterations, "iteration"))
		}
	}
}

// sumUp has the worst status and bound of solves of one model and size, and their RMS and PSNR together.
func sumUp(solves []report.Solve) report.Solve {
	total := solves[0]
	var removed, errors float64
	for _, s := range solves {
		total.Status, total.Iterations = denoise.Worse(total.Status, s.Status), max(total.Iterations, s.Iterations)
		total.RMSBound, total.ScratchBytes = max(total.RMSBound, s.RMSBound), max(total.ScratchBytes, s.ScratchBytes)
		if removed += s.RemovedRMS * s.RemovedRMS; s.PSNR != nil {
			errors += math.Pow(10, -*s.PSNR/10)
		}
	}
	if total.RemovedRMS = math.Sqrt(removed / float64(len(solves))); errors > 0 {
		total.PSNR = new(-10 * math.Log10(errors/float64(len(solves))))
	}
	return total
}
