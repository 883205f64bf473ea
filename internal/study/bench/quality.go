package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/internal/study/trial"
)

// quality sets what the automatic choices achieve beside their targets.
func (b *bench) quality() (table.Table, error) {
	t := table.Table{{"case", "target", "measured"}}
	if testData() == "" {
		t.Add("real pairs and photographs", "", "left out, since ROFDD_TESTDATA names no folder")
	}
	return t, cmp.Or(b.strengthRows(&t), b.noiseRows(&t), b.jointRows(&t))
}

// testData is the folder of third-party images, or empty.
func testData() string { return os.Getenv("ROFDD_TESTDATA") }

func (b *bench) strengthRows(t *table.Table) error {
	if testData() == "" {
		return nil
	}
	var losses []float64
	for _, name := range []string{"bpae_b", "bpae_g", "fish"} {
		path := filepath.Join(testData(), "noise", "confocal_"+name)
		noisy, err1 := trial.Load(path+"_noisy.tif", 512)
		clean, err2 := trial.Load(path+"_truth.tif", 512)
		if err := cmp.Or(err1, err2); err != nil {
			return err
		}
		loss, err := trial.Pair{Noisy: noisy[0], Clean: clean[0]}.Loss()
		if err != nil {
			return err
		}
		losses = append(losses, loss)
	}
	t.Add("real microscope pairs", "loses at most 0.6 dB on average, and 2 at worst", fmt.Sprintf("%.2f dB on average, %.2f at worst", stat.Mean(losses, nil), slices.Max(losses)))
	return nil
}
