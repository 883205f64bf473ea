package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

func TestMPIPeppersLiesWithinItsBoundOfTheMinimiser(t *testing.T) {
	noisy, clean := testkit.Data(t, "peppers_noisy.png"), testkit.Data(t, "peppers.png")
	b := newBench(t)
	for ranks, method := range map[int]string{0: "auto", 4: "fpj"} {
		b.rofdd(ranks, "denoise --alpha 10 --type Float32 --overwrite --report r.json --method "+method, noisy, "out.tif", "--clean", clean).expect(0, "PSNR 24.55 dB")
		d := testkit.RMS(b.pixels("out.tif"), b.pixels(testkit.Data(t, "peppers_alpha10_minimiser.tif")))
		if r := b.report("r.json"); !(d <= r.Solves[0].RMSBound) || !(r.Solves[0].RelativeGap <= 1e-4) || r.Ranks != max(ranks, 1) {
			t.Errorf("%v from the minimiser: %+v", d, r)
		}
	}
}

func TestMPITracesAgreeWithAnIndependentProgram(t *testing.T) {
	var reference struct {
		Traces map[string]json.RawMessage `json:"dual_energy_after_outer_iterations_1_to_5"`
	}
	noisy := testkit.Data(t, "peppers_noisy.png")
	b := newBench(t)
	b.check(json.Unmarshal(b.read(testkit.Data(t, "peppers_reference.json")), &reference))
	for _, run := range [][2]string{{"fpj", "8x8"}, {"fpj", "1x4"}, {"gs", "8x8"}, {"rj", "1x4"}, {"pj", "8x8"}} {
		var want [5]float64
		b.check(json.Unmarshal(reference.Traces[run[0]+" "+run[1]], &want))
		b.rofdd(3, "denoise --alpha 10 --precision 64 --tol 0 --max-iter 5 --local-iters 50 --local-tol 0 --overwrite --history h.csv",
			noisy, "out.tif", "--method", run[0], "--grid", run[1]).expect(0)
		rows := b.csv("h.csv")
		if len(rows) != 6 || fmt.Sprint(rows[0]) != "[band iteration sweeps seconds dual_energy gap]" {
			t.Fatalf("the history is %v", rows)
		}
		for i, f := range want {
			got, err := strconv.ParseFloat(rows[i+1][4], 64)
			if err != nil || !(math.Abs(got-f) <= 1e-9*f) || rows[i+1][1] != strconv.Itoa(i+1) || rows[i+1][2] != strconv.Itoa(50*(i+1)) {
				t.Errorf("%v: got %v, want F = %v", run, rows[i+1], f)
			}
		}
	}
}

func TestMPIRanksAndThreadsChangeNoByteOfTheFile(t *testing.T) {
	b := newBench(t)
	b.noisy()
	for method, grids := range map[string][2]string{"fpj": {"3x4", "3x4"}, "wfpj": {"1x5", "1x5"}, "pdhg": {"1x1", "35x2"}, "fista": {"2x1", "3x3"}} {
		line := "denoise in.tif --type Float32 --overwrite --method " + method
		b.rofdd(0, line, "alone.tif", "--threads", "1", "--grid", grids[0]).expect(0)
		b.rofdd(3, line, "ranks.tif", "--threads", "2", "--grid", grids[1]).expect(0, "3 ranks of 2 threads")
		if !bytes.Equal(b.read("alone.tif"), b.read("ranks.tif")) {
			t.Errorf("%s: the files differ", method)
		}
	}
}

func TestMPIRefusalsComeOnceAndLeaveNothing(t *testing.T) {
	b := newBench(t)
	b.noisy()
	// The first rank's part is whole, so only a later rank meets the damage.
	b.tool("gdal_translate -q -co BLOCKYSIZE=4 in.tif strips.tif")
	b.write("cut.tif", string(b.read("strips.tif")[:5500]))
	before := b.list()
	for line, message := range map[string]string{
		"denoise in.tif out.tif --grid 1x2":            "3 ranks are more than the 2 subdomains",
		"denoise in.tif out.tif --alpha -1":            "must be a positive number",
		"denoise none.tif out.tif":                     "cannot open none.tif",
		"denoise in.tif none/out.tif":                  "cannot write none/out.tif",
		"denoise cut.tif out.tif --alpha 9 --grid 3x1": "rank 2: cannot read cut.tif",
	} {
		b.rofdd(3, line).expect(2, message)
	}
	if after := b.list(); after != before {
		t.Errorf("the folder holds %s", after)
	}
}

func TestMPINoiseIsTheSameOnAnyRanks(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Float32", 300, 300, func(_, _ int) float64 { return 0.5 })
	b.rofdd(0, "noise in.tif alone.tif --mean 0.05 --variance 0.04 --seed 3").expect(0)
	b.rofdd(3, "noise in.tif ranks.tif --mean 0.05 --variance 0.04 --seed 3").expect(0)
	b.rofdd(2, "compare alone.tif ranks.tif").expect(0, "PSNR +Inf dB, RMS 0, largest difference 0")
	mean, square := 0.0, 0.0
	for _, x := range b.pixels("ranks.tif") {
		mean, square = mean+(x-0.55)/9e4, square+(x-0.55)*(x-0.55)/9e4
	}
	if !(math.Abs(mean) <= 0.003) || !(math.Abs(square-0.04) <= 0.001) {
		t.Errorf("the mean is off by %v, and the variance is %v", mean, square)
	}
}

func TestCopiesThatMPICannotJoinAreRefused(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.env = []string{"SLURM_PROCID=0", "SLURM_NTASKS=4"}
	b.rofdd(0, "denoise in.tif batch.tif").expect(0)
	b.env = append(b.env, "SLURM_STEP_ID=0", "SLURM_STEP_NUM_TASKS=4")
	b.rofdd(0, "denoise in.tif out.tif").expect(2, "4 separate copies", "--mpi=pmi")
}
