package main

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

const penalties = " --tv anisotropic --huber 2.5 --spacing 3,2"

func TestMPIThePenaltiesAreRecordedAndTheSameOnAnyRanks(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const line = "denoise in.tif --alpha 10 --type Float32 --overwrite --report r.json "
	b.rofdd(0, line+"plain.tif").expect(0)
	b.rofdd(0, line+"same.tif --tv isotropic --huber 0 --spacing 30,30").expect(0)
	if !bytes.Equal(b.read("plain.tif"), b.read("same.tif")) {
		t.Error("the defaults, spelt out, change the file")
	}
	for _, flag := range []string{"--tv anisotropic", "--huber 2.5", "--spacing 3,2"} {
		if b.rofdd(0, line+"one.tif "+flag).expect(0); same(b.pixels("one.tif"), b.pixels("plain.tif")) {
			t.Errorf("%s changes nothing", flag)
		}
	}
	b.rofdd(0, line+"alone.tif"+penalties).expect(0)
	b.rofdd(3, line+"ranks.tif"+penalties).expect(0)
	b.expectSame("alone.tif", "ranks.tif")
	r, items := b.report("r.json"), b.info("ranks.tif").Bands[0].Metadata[""]
	if got := fmt.Sprintln(r.TV, r.Spacing, r.Solves[0].Huber, items["ROFDD_TV"], items["ROFDD_SPACING"], items["ROFDD_HUBER"]); got != "anisotropic [3 2] 2.5 anisotropic 3,2 2.5\n" {
		t.Errorf("recorded: %s", got)
	}
	for flags, message := range map[string]string{
		"--huber -1": "or auto", "--spacing 2": "such as 30,20", "--spacing 0,1": "two positive numbers", "--tv round": "isotropic, anisotropic",
	} {
		b.rofdd(0, line+"no.tif "+flags).expect(2, message)
	}
}

func TestMPIAPenaltyIsPartOfACheckpoint(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const job = "denoise in.tif --type Float32 --tol 0 --max-iter 20000 --grid 2x1 --tv anisotropic --spacing 3,2 --huber auto "
	b.rofdd(0, job+"want.tif").expect(0)
	b.pause(job + "out.tif --checkpoint saves")
	for _, flag := range []string{"--tv isotropic", "--huber 1", "--spacing 1,2"} {
		b.rofdd(0, job+"out.tif --checkpoint saves "+flag).expect(2, "another job", strings.Fields(flag)[0])
	}
	b.rofdd(0, job+"out.tif --checkpoint saves").expect(0, "resuming")
	b.expectSame("out.tif", "want.tif")
}

func TestTheSummarySaysWhatWasFoundAndRemoved(t *testing.T) {
	b := newBench(t)
	b.draw("large.tif", "Byte", 900, 700, func(x, y int) float64 { return grey(x%testWidth, y%testHeight) })
	b.holed("small.tif", "Float32", math.NaN())
	for input, tolerance := range map[string]float64{"small.tif": 1e-6, "large.tif": 0.02} {
		out := b.rofdd(2, "denoise "+input+" out.tif --type Float64 --overwrite --report r.json").expect(0, "for noise of ", ", scale ", "Gaussian noise")
		d := testkit.RMS(b.pixels(input), b.pixels("out.tif"))
		if got := b.report("r.json").Solves[0].RemovedRMS; !(math.Abs(got/d-1) <= tolerance) ||
			!strings.Contains(out, fmt.Sprintf("removed %.4g RMS", got)) {
			t.Errorf("%s: %v was removed, and it says %v:\n%s", input, d, got, out)
		}
	}
}

func TestTheNoteOnTheScaleLeavesAStabilisedBandAlone(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "UInt16", testWidth, testHeight, grey)
	b.rofdd(0, "denoise in.tif plain.tif --alpha 10").expect(0, "pass --scale")
	if out := b.rofdd(0, "denoise in.tif counts.tif --alpha 10 --noise poisson --gain 3").expect(0); strings.Contains(out, "pass --scale") {
		t.Error(out)
	}
}
