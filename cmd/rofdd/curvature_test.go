package main

import (
	"fmt"
	"image"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/denoise/scene"
)

// hills is smooth terrain under noise of 4, with a lake of holes. Each band has noise of its own.
func hills() func(band, x, y int) float64 {
	const side = 300
	white := scene.White(image.Pt(side, side), 1)
	return func(band, x, y int) float64 {
		if math.Hypot(float64(x-30), float64(y-30)) < 8 {
			return math.NaN()
		}
		return 100 + 40*math.Sin(float64(x)/17)*math.Cos(float64(y)/23) + 4*white.At((x+100*band)%side, y%side)
	}
}

func (b *bench) hills(name string, band, width, height int) {
	value := hills()
	b.draw(name, "Float32", width, height, func(x, y int) float64 { return value(band, x, y) })
}

func toRepeat(out string) string {
	return regexp.MustCompile(`to repeat: (.*)`).FindStringSubmatch(out)[1]
}

func TestMPIThePrintedFlagsRepeatACurvatureThatIsRecorded(t *testing.T) {
	b := newBench(t)
	b.hills("in.tif", 0, 90, 70)
	b.hills("other.tif", 1, 90, 70)
	b.tool("gdalbuildvrt -q -separate two.vrt in.tif other.tif")
	for _, line := range []string{"in.tif --spacing 2,1", "in.tif --noise speckle", "two.vrt --joint"} {
		line = "denoise --overwrite --report r.json " + line
		flags := toRepeat(b.rofdd(0, line+" auto.tif --curvature auto").expect(0, "converged"))
		m, recorded := b.report("r.json").Solves[0].Curvature, b.info("auto.tif").Bands[0].Metadata[""]["ROFDD_CURVATURE"]
		if !(m >= 0.5) || recorded != fmt.Sprint(m) || !strings.HasSuffix(flags, "--curvature "+recorded) {
			t.Errorf("%s: the report has %v, the file %q and the flags %q", line, m, recorded, flags)
		}
		b.rofdd(2, line+" again.tif --grid 3x2 "+flags).expect(0)
		b.expectSame("auto.tif", "again.tif")
	}
}

func TestMPICurvatureIsPartOfACheckpoint(t *testing.T) {
	b := newBench(t)
	b.hills("in.tif", 0, 90, 70)
	const job = "denoise in.tif --tol 0 --max-iter 10000 --grid 2x1 --curvature auto "
	b.rofdd(0, job+"want.tif").expect(0)
	b.pause(job + "out.tif --checkpoint saves")
	b.rofdd(0, job+"out.tif --checkpoint saves --curvature 0.5").expect(2, "another job", "--curvature")
	b.rofdd(0, job+"out.tif --checkpoint saves").expect(0, "resuming")
	b.expectSame("out.tif", "want.tif")
}

func TestTheLeastMemoryCountsThePlanesOfCurvature(t *testing.T) {
	b := newBench(t)
	b.volume(120, 150, 150)
	const line = "denoise in.npy --alpha 10 --type Float32 --threads 1 --tol 0 --max-iter 2 "
	plain, least := b.leastMemory(0, line+"got.npy"), b.leastMemory(0, line+"got.npy --curvature 0.5")
	for _, flag := range []string{least, b.leastMemory(0, line+"got.npy --curvature auto")} {
		if megabytes(flag) < megabytes(plain)+35 {
			t.Errorf("curvature asks for%s, and a plain solve for%s", flag, plain)
		}
	}
	b.rofdd(0, line+"got.npy --curvature 0.5 --report r.json"+least).expect(0, "solved in tiles")
	if peak := b.report("r.json").PeakRSSBytes; peak > megabytes(least)<<20 {
		t.Errorf("%s peaks at %dM", least, peak>>20)
	}
	b.rofdd(0, line+"want.npy --curvature 0.5").expect(0)
	b.expectSameBytes("got.npy", "want.npy")
}

func TestCurvatureIsSuggestedForSlopesAlone(t *testing.T) {
	b := newBench(t)
	b.hills("hills.tif", 0, 300, 300)
	b.rofdd(0, "denoise hills.tif plain.tif").expect(0, "--curvature auto would do better")
	b.draw("drawing.tif", "Byte", 300, 300, func(x, y int) float64 { return grey(x%testWidth, y%testHeight) })
	b.stack("photograph", 300, 300, b.photograph(25))
	for _, line := range []string{"drawing.tif", "photograph.vrt", "hills.tif --curvature 0.5"} {
		if out := b.rofdd(0, "denoise --overwrite "+line+" out.tif").expect(0); strings.Contains(out, "--curvature auto") {
			t.Errorf("%s:\n%s", line, out)
		}
	}
}

func TestACurvatureThatMakesNoSenseIsRefused(t *testing.T) {
	b := newBench(t)
	b.noisy()
	for flags, message := range map[string]string{
		"-1": "0 to 1", "1.5": "0 to 1", "nan": "0 to 1", "0.5 --method fpj": "block method fpj", "auto --method gs": "block method gs",
		"0.5 --tv anisotropic": "anisotropic", "auto --huber 2": "Huber", "0.5 --huber auto": "Huber",
	} {
		b.rofdd(0, "denoise in.tif out.tif --curvature "+flags).expect(2, message)
	}
}
