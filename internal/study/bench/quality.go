package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/internal/study/trial"
	"github.com/rofdd/rofdd/solver"
)

const losses = "%.2f dB on average, %.2f at worst"

// quality sets what the automatic choices achieve beside their targets.
func (b *bench) quality() (table.Table, error) {
	t := table.Table{{"case", "target", "measured"}}
	if testData() == "" {
		t.Add("real pairs and photographs", "", "left out, since ROFDD_TESTDATA names no folder")
	}
	return t, cmp.Or(b.strengthRows(&t), volumeRows(&t), b.noiseRows(&t), b.jointGains(&t), b.jointMemory(&t))
}

// testData is the folder of third-party images, or empty.
func testData() string { return os.Getenv("ROFDD_TESTDATA") }

func (b *bench) strengthRows(t *table.Table) error {
	subjects, err := trial.Subjects(testData(), 512)
	if err != nil {
		return err
	}
	if testData() != "" {
		pairs, err1 := trial.Confocal(testData())
		mean, worst, err2 := trial.Losses(pairs)
		if err := cmp.Or(err1, err2); err != nil {
			return err
		}
		t.Add("real confocal pairs", "loses at most 0.6 dB on average, and 2 at worst", fmt.Sprintf(losses, mean, worst))
	}
	for _, target := range trial.Targets() {
		mean, worst, err := target.Losses(subjects)
		if err != nil {
			return err
		}
		limit := fmt.Sprintf("loses at most %v dB on average", target.Mean)
		if !math.IsInf(target.Worst, 1) {
			limit += fmt.Sprintf(", and %v at worst", target.Worst)
		}
		t.Add(target.Name, limit, fmt.Sprintf(losses, mean, worst))
	}
	return huberRows(t)
}

func volumeRows(t *table.Table) error {
	clean := trial.Balls(geom.Point{X: 128, Y: 128, Z: 64})
	for _, c := range []struct {
		name   string
		blur   float64
		slices int
		most   float64
	}{{"white noise", 0, 1, 0.2}, {"noise shared by 3 slices", 0, 3, 1}, {"noise blurred along all axes", 0.7, 2, 1}} {
		v := clean.WithNoise(20, c.blur, c.slices)
		automatic, best, err1 := v.Scores(solver.Settings{}, false)
		_, bySlice, err2 := v.Scores(solver.Settings{}, true)
		if err := cmp.Or(err1, err2); err != nil {
			return err
		}
		t.Add("a made volume with "+c.name, fmt.Sprintf("loses at most %v dB", c.most),
			fmt.Sprintf("%.2f dB; %+.2f against the best slice by slice", best-automatic, automatic-bySlice))
	}
	return nil
}

func huberRows(t *table.Table) error {
	if testData() == "" {
		return nil
	}
	ground, err := trial.Load(filepath.Join(testData(), lidar), math.MaxInt)
	if err != nil {
		return err
	}
	for _, sigma := range []float64{0.1, 0.3, 1} {
		flat, gain, err := trial.Terraces(ground[0], sigma)
		if err != nil {
			return err
		}
		t.Add(fmt.Sprintf("--huber auto on lidar elevations with noise of %v m", sigma), "under 1% of cells flat, and better than TV",
			fmt.Sprintf("%.2f%% flat, %.2f dB better", 100*flat, gain))
	}
	return nil
}
