package job

import (
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/testkit"
	"github.com/rofdd/rofdd/solver"
)

var size = image.Pt(60, 40)

// newJob has an input of grey, transparency and grey again.
func newJob(t *testing.T) (Denoising, []float64) {
	t.Chdir(t.TempDir())
	pixels := testkit.Noisy(size.X, size.Y, 1)
	band := func(colour string) string {
		return `<VRTRasterBand dataType="Float64"><ColorInterp>` + colour + `</ColorInterp><SimpleSource><SourceFilename>in.tif</SourceFilename></SimpleSource></VRTRasterBand>`
	}
	if err := raster.WriteGrey("in.tif", "Float64", size, scene.Picture{Pixels: pixels, Size: size}.Read); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("in.vrt", []byte(`<VRTDataset rasterXSize="60" rasterYSize="40">`+band("Gray")+band("Alpha")+band("Gray")+`</VRTDataset>`), 0o666); err != nil {
		t.Fatal(err)
	}
	d := Denoising{In: "in.vrt", Out: "out.tif", Report: "r.json", Pause: func() bool { return false }}
	d.Solver = solver.Settings{Alpha: 10, Tol: 1e-4, Kernel: "auto", Threads: 1, Grid: decomp.Grid{Rows: 3, Cols: 1}}
	return d, pixels
}

func onRanks(ranks int, d Denoising) []int {
	statuses := make([]int, ranks)
	testkit.Ranks(ranks, func(t halo.Transport) { statuses[t.Rank()] = fault.Status(Denoise(t, nil, d)) })
	return statuses
}

func expectOutput(t *testing.T, input []float64) {
	t.Helper()
	want := slices.Clone(input)
	if _, err := solver.Denoise(want, size.X, size.Y, solver.Settings{Alpha: 10}); err != nil {
		t.Fatal(err)
	}
	s, err := raster.Open("out.tif", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for i, expected := range [][]float64{want, input, want} {
		got := make([]float64, len(input))
		if err := s.Pages[0].Bands[i].ReadRaw(s.Pages[0].Bounds, got); err != nil || !slices.Equal(got, expected) {
			t.Errorf("band %d is wrong: %v", i+1, err)
		}
	}
	if r, err := report.Read("r.json"); err != nil || len(r.Solves) != 2 || r.Solves[1].Bands[0] != 3 || r.Method != "pdhg" {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestEachFieldIsSolvedAndPutInItsPlace(t *testing.T) {
	d, pixels := newJob(t)
	if got := onRanks(3, d); slices.Max(got) != 0 {
		t.Fatal(got)
	}
	expectOutput(t, pixels)
}

// The pause comes at each moment that the job asks for one: between steps, between fields and in writing.
func TestAPauseAtAnyMomentLosesNothing(t *testing.T) {
	for moment, status := int64(1), fault.Checkpointed; status != 0; moment++ {
		d, pixels := newJob(t)
		var asked atomic.Int64
		d.Checkpoint, d.CheckpointEvery = "saves", math.MaxInt64
		paused := d
		paused.Pause = func() bool { return asked.Add(1) >= moment }
		if status = onRanks(1, paused)[0]; status != 0 {
			if left, _ := filepath.Glob("out.tif*"); status != fault.Checkpointed || len(left) > 0 || slices.Max(onRanks(2, d)) != 0 {
				t.Fatalf("moment %d: status %d, and %v", moment, status, left)
			}
		} else if moment < 10 {
			t.Fatalf("the job asked only %d times", moment)
		}
		expectOutput(t, pixels)
	}
}
