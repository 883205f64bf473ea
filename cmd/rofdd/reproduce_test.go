package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

func (b *bench) csv(name string) [][]string {
	b.Helper()
	rows, err := csv.NewReader(bytes.NewReader(b.read(name))).ReadAll()
	b.check(err)
	return rows
}

func (b *bench) expectPictures(folder string, names ...string) {
	b.Helper()
	for _, name := range names {
		if c, err := png.DecodeConfig(bytes.NewReader(b.read(folder + name + ".png"))); err != nil || c.Width < 300 {
			b.Errorf("%s: %v, %v", name, c, err)
		}
	}
}

func TestMPIReproduceGivesTheSameTablesOnAnyRanks(t *testing.T) {
	b := newBench(t)
	b.draw("a|b.tif", "Byte", 64, 48, func(x, y int) float64 { return float64(60 + 100*((x/20+y/15)%2)) })
	const line = "reproduce a|b.tif --published peppers --iterations 6 --out "
	b.rofdd(0, line+"alone").expect(0, "run 1: pdhg")
	b.check(os.CopyFS(b.path("ranks/a|b"), os.DirFS("testdata/minimum-1")))
	launched := testkit.LongJobRanks(5)
	b.rofdd(launched, line+"ranks").expect(0, "F* for alpha 20 is known")
	for name, rows := range map[string]int{"alpha": 4, "windows": 6, "stripes": 5} {
		alone, ranks := b.csv("alone/a|b/"+name+".csv"), b.csv("ranks/a|b/"+name+".csv")
		if len(alone) != rows || !slices.EqualFunc(alone, ranks, func(x, y []string) bool { return slices.Equal(x[3:7], y[3:7]) }) {
			t.Errorf("%s: %q and %q", name, alone, ranks)
		}
	}
	text := string(b.read("ranks/a|b/tables.md"))
	for _, want := range []string{`# a\|b`, fmt.Sprintf("| 10 | 2x2 | %d | converged |", min(launched, 4)), "| 1x256 |  | finer than the image |", "| 24.55 | 23 | 1.05 |", "| 24.55 | 9 | 0.70 | converged |"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
	b.expectPictures("ranks/a|b/", "decay", "shapes", "work", "decomposition", "denoised")
}

func TestReproduceRefusesWhatItCannotUse(t *testing.T) {
	b := newBench(t)
	b.draw("tiny.tif", "Byte", 4, 4, grey)
	b.draw("heights.tif", "Float32", 20, 20, grey)
	for line, message := range map[string]string{
		"": "--out", "--out d tiny.tif": "too small", "--out d heights.tif": "gdal_translate",
		"--out d none.png": "cannot open", "--out d --published lena": "peppers, boat", "--out tiny.tif": "another folder",
	} {
		b.rofdd(0, "reproduce "+line).expect(2, message)
	}
}
