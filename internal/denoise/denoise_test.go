package denoise

import (
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/testkit"
	"github.com/rofdd/rofdd/solver"
)

func inMemory(pixels []float64, width, ranks int) field.Field {
	l := geom.NewLayout(geom.Point{X: width, Y: len(pixels) / width, Z: 1}, geom.Grid{X: 1, Y: ranks, Z: 1}, ranks)
	return field.Field{Layout: l, Scale: 1, Resolution: func(float64) float64 { return 0 }, Read: func(b geom.Box, values []float64) error {
		for at := range b.Rows() {
			copy(values[b.Index(at):][:b.Size().X], pixels[l.Bounds().Index(at):])
		}
		return nil
	}}
}

// run takes an image through the whole package, on goroutine ranks.
func run(t *testing.T, pixels []float64, width, ranks int, o Options) (result []float64, model Model) {
	f, result := inMemory(pixels, width, ranks), make([]float64, len(pixels))
	testkit.Ranks(ranks, func(tr halo.Transport) {
		m, err := Choose(tr, f, o)
		var s Solution
		if err == nil {
			s, err = Start(tr, f, m, o, Means{})
		}
		if err == nil {
			err = s.Finish(func(solver.Result) error { return nil })
		}
		if own := f.Layout.Owned(tr.Rank()); err == nil {
			err = s.Pixels(own, result[own.Min.Y*width:][:own.Len()])
		}
		if s.Close(); err != nil {
			t.Error(err)
		}
		if tr.Rank() == 0 {
			model = m
		}
	})
	return result, model
}

func TestTheChosenModelGivesTheSolversPixelsOnAnyRanks(t *testing.T) {
	pixels := testkit.Noisy(80, 60, 1)
	got, m := run(t, pixels, 80, 3, Options{})
	if _, err := solver.Denoise(pixels, 80, 60, solver.Settings{Alpha: m.Alpha}); err != nil || !slices.Equal(got, pixels) ||
		!(math.Abs(m.Sigma-0.1) <= 0.01) {
		t.Errorf("%+v gives other pixels: %v", m, err)
	}
}

func TestAFieldWithNoNoiseIsHandedOn(t *testing.T) {
	pixels := slices.Concat(slices.Repeat([]float64{0.1}, 1000), slices.Repeat([]float64{0.7}, 1000))
	if got, m := run(t, pixels, 50, 2, Options{}); m.Unchanged == "" || !slices.Equal(got, pixels) {
		t.Errorf("%+v", m)
	}
}

func TestItNeedsNoCgoAndNoFiles(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{.ImportPath}} {{len .CgoFiles}}").Output()
	if err != nil || !strings.Contains(string(out), "/solver 0") {
		t.Fatal(err, string(out))
	}
	for line := range strings.Lines(string(out)) {
		if strings.Contains(line, "/internal/files") || strings.Contains(line, "/internal/job") || !strings.HasSuffix(line, " 0\n") {
			t.Errorf("it imports %s", line)
		}
	}
}
