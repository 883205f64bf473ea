package job

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/testkit"
)

// newJointJob has noisy bands 1, 3 and 5, the last with holes of that value. Band 2 is constant, and band 4 holds classes.
func newJointJob(t *testing.T, nodata float64) Denoising {
	d, _ := newJob(t)
	text := `<VRTDataset rasterXSize="60" rasterYSize="40">`
	for band := 1; band <= 5; band++ {
		pixels, more := testkit.Noisy(size.X, size.Y, uint64(band)), ""
		switch band {
		case 2:
			clear(pixels)
		case 4:
			more = "<CategoryNames><Category>sea</Category></CategoryNames>"
		case 5:
			for i := 0; i < len(pixels); i += 100 {
				pixels[i] = nodata
			}
		}
		if err := raster.WriteGrey(fmt.Sprint(band, ".tif"), "Float64", size, scene.Picture{Pixels: pixels, Size: size}.Read); err != nil {
			t.Fatal(err)
		}
		text += fmt.Sprintf(`<VRTRasterBand dataType="Float64">%s<SimpleSource><SourceFilename>%d.tif</SourceFilename></SimpleSource></VRTRasterBand>`, more, band)
	}
	if err := os.WriteFile("in.vrt", []byte(text+"</VRTDataset>"), 0o666); err != nil {
		t.Fatal(err)
	}
	d.Joint, d.NoData, d.Output.Overwrite, d.Solver.Alpha = true, &nodata, true, 0
	return d
}

// finish runs a job, and returns its file and its report.
func finish(t *testing.T, ranks int, d Denoising) ([]byte, *report.Report) {
	t.Helper()
	if got := onRanks(ranks, d); slices.Max(got) != 0 {
		t.Fatal(got)
	}
	data, err := os.ReadFile(d.Out)
	if err != nil {
		t.Fatal(err)
	}
	r, err := report.Read(d.Report)
	if err != nil {
		t.Fatal(err)
	}
	return data, r
}

// valid returns the pixels of each band of a file, with its holes left out.
func valid(t *testing.T, name string) (bands [][]float64) {
	t.Helper()
	s, err := raster.Open(name, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for _, b := range s.Pages[0].Bands {
		values := make([]float64, size.X*size.Y)
		if err := b.Read(s.Pages[0].Bounds, values); err != nil {
			t.Fatal(err)
		}
		bands = append(bands, slices.DeleteFunc(values, math.IsNaN))
	}
	return bands
}

func TestOnlyNoisyBandsJoinAndNoHoleLeaks(t *testing.T) {
	_, r := finish(t, 1, newJointJob(t, -9999))
	got, input := valid(t, "out.tif"), valid(t, "in.vrt")
	var solves []string
	for _, s := range r.Solves {
		solves = append(solves, fmt.Sprint(s.Bands, s.Component, " ", s.Status))
	}
	if fmt.Sprint(solves) != "[[1 3 5] 1 converged [1 3 5] 2 converged [1 3 5] 3 converged [2] 0 unchanged [4] 0 unchanged]" {
		t.Error(solves)
	}
	for i, b := range r.JointBands {
		if b.Band != 2*i+1 || !(b.RMSBound > 0 && b.RMSBound < 0.01) || !(math.Abs(b.RemovedRMS-0.1) <= 0.01) || len(b.Weights) != 3 {
			t.Errorf("%+v", b)
		}
	}
	if len(r.JointBands) != 3 || !slices.Equal(got[1], input[1]) || !slices.Equal(got[3], input[3]) || len(got[0]) != 2400 || len(got[4]) != 2400-24 {
		t.Error("a band that stays out has changed, or the holes have")
	}
	if finish(t, 3, newJointJob(t, 1e30)); !reflect.DeepEqual(valid(t, "out.tif"), got) {
		t.Error("the pixels depend on the value of the holes, or on the ranks")
	}
}

func TestOneNoisyBandIsThePlainRun(t *testing.T) {
	d := newJointJob(t, -9999)
	d.Output.Bands = []int{2, 3, 4}
	got, r := finish(t, 2, d)
	d.Joint = false
	if want, _ := finish(t, 2, d); !bytes.Equal(got, want) || r.JointBands != nil {
		t.Error("the files differ")
	}
}

func TestAPauseOfAGroupAtAnyMomentLosesNothing(t *testing.T) {
	d := newJointJob(t, -9999)
	d.Solver.Alpha, d.Solver.Tol, d.Output.Bands = 20, 1e-2, []int{1, 2, 5}
	want, unbroken := finish(t, 1, d)
	d.Checkpoint, d.CheckpointEvery = "saves", math.MaxInt64
	for moment, status := int64(1), fault.Checkpointed; status != 0; moment++ {
		var asked atomic.Int64
		paused := d
		paused.Pause = func() bool { return asked.Add(1) >= moment }
		if status = onRanks(1, paused)[0]; status != fault.Checkpointed && (status != 0 || moment < 10) {
			t.Fatalf("moment %d: status %d", moment, status)
		}
		if got, r := finish(t, 2, d); !bytes.Equal(got, want) || r.JointBands[1].RMSBound != unbroken.JointBands[1].RMSBound {
			t.Fatalf("moment %d: the result differs", moment)
		}
	}
}

func TestAPageOfManyBandsIsCutEvenly(t *testing.T) {
	d := plan{Denoising: Denoising{Joint: true}}
	for page, bands := range []int{3, 2*256 + 1, 1} {
		d.fields = append(d.fields, slices.Repeat([]field.Field{{Page: page + 1}}, bands)...)
	}
	var sizes []int
	for _, batch := range d.source().Batches() {
		sizes = append(sizes, len(batch))
	}
	if !slices.Equal(sizes, []int{3, 171, 171, 171, 1}) {
		t.Error(sizes)
	}
}
