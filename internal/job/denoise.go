// Package job runs the commands that go from file to file: it reads, solves,
// writes and reports. Every rank calls the same function, and gets the same error.
package job

import (
	"fmt"
	"slices"
	"time"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/survey"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/job/progress"
)

// Denoising is the settings of the main job.
type Denoising struct {
	In, Out string
	Output  files.Options
	Reading

	// Options may leave Solver.Threads zero too.
	denoise.Options
	Joint bool // denoise the bands of a page together

	Memory  int    // the most bytes that a rank's process may hold; zero means its share of the node
	Scratch string // a folder; empty means beside Out

	Clean, Report, History, Preview string // files, each optional

	Checkpoint      string
	CheckpointEvery time.Duration
	// Pause says whether this rank has been asked to save a checkpoint and stop.
	Pause func() bool
}

// Denoise runs the main job. An error of status fault.NotConverged comes after all has been written.
func Denoise(t halo.Transport, log *progress.Log, settings Denoising) error {
	d := &denoiser{Denoising: settings, transport: t, log: log, began: time.Now(), told: survey.Told{}}
	defer d.close()
	if err := d.plan(); err != nil {
		return err
	}
	for _, batch := range d.batches() {
		if err := d.denoise(batch); err != nil {
			return err
		}
	}
	if err := d.publish(); err != nil {
		return err
	}
	return d.verdict()
}

// denoise takes a band, or with --joint the bands of a page, from the input to the sink.
func (d *denoiser) denoise(batch []field.Field) error {
	g, err := d.solveGroup(batch)
	defer g.close()
	for _, f := range batch {
		if err != nil {
			break
		} else if i := slices.Index(g.numbers, f.Band); i >= 0 {
			err = d.putMember(g, i)
		} else {
			err = d.alone(f)
		}
	}
	return err
}

// alone chooses, solves and puts a band that is in no group.
func (d *denoiser) alone(f field.Field) error {
	model, err := d.choose(f)
	if err != nil {
		return err
	}
	result, err := d.solve(f, model, entry(f, model))
	if err == nil {
		err = d.put(f, result)
	}
	result.Close()
	return err
}

func (d *denoiser) verdict() error {
	for _, s := range d.report.Solves {
		why := denoise.Shortfall(s.Status)
		if why == "" {
			continue
		}
		bound := s.RMSBound
		for _, b := range d.report.JointBands {
			bound = max(bound, b.RMSBound)
		}
		return fault.WithStatus(fault.NotConverged, fmt.Errorf("%s is written and within %.3g RMS of the minimiser, but short of the tolerance: %s %s",
			d.Out, bound, d.name(s), why))
	}
	return nil
}
