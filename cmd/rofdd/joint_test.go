package main

import (
	"fmt"
	"image"
	"math"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/denoise/scene"
)

// stack writes a file with three bands of a function.
func (b *bench) stack(name string, width, height int, value func(band, x, y int) float64) {
	for band := range 3 {
		b.draw(fmt.Sprint(name, band, ".tif"), "Byte", width, height, func(x, y int) float64 { return value(band, x, y) })
	}
	b.tool(fmt.Sprintf("gdalbuildvrt -q -separate %[1]s.vrt %[1]s0.tif %[1]s1.tif %[1]s2.tif", name))
}

// photograph returns a tinted scene under noise of that deviation, repeated without end.
func (b *bench) photograph(deviation float64) func(band, x, y int) float64 {
	size := image.Pt(160, 120)
	subject, err := scene.Render(image.Rectangle{Max: size}, scene.Landscape(size))
	b.check(err)
	var bands [3]scene.Picture
	for k := range bands {
		bands[k] = subject.Map(func(x float64) float64 { return x*(1-0.2*float64(k)) + 20*float64(k) }).Plus(deviation, scene.White(size, uint64(k))).Bytes()
	}
	return func(band, x, y int) float64 { return bands[band].At(x%size.X, y%size.Y) }
}

func TestJointIsSuggestedAndGains(t *testing.T) {
	b := newBench(t)
	b.stack("clean", 160, 120, b.photograph(0))
	b.stack("noisy", 160, 120, b.photograph(25))
	b.tool("gdal_translate -q noisy.vrt noisy.png")
	if out := b.rofdd(0, "denoise noisy.png plain.tif --clean clean.vrt --report plain.json").expect(0); strings.Count(out, "--joint") != 1 {
		t.Errorf("want one note:\n%s", out)
	}
	out := b.rofdd(0, "denoise noisy.png joint.tif --joint --clean clean.vrt --report joint.json --preview look.png").expect(0, "bands 1-3, component 3: alpha", "band 3: noise of", "PSNR")
	if strings.Contains(out, "--joint") || len(b.bands("look.png")) < 3 {
		t.Error(out)
	}
	plain, joint := b.report("plain.json"), b.report("joint.json")
	for i, band := range b.info("joint.tif").Bands {
		got, items := joint.JointBands[i], band.Metadata[""]
		if !(*got.PSNR >= *plain.Solves[i].PSNR+1) || items["ROFDD_JOINT"] != "true" || items["ROFDD_JOINT_BANDS"] != "1-3" ||
			items["ROFDD_RMS_BOUND"] != fmt.Sprintf("%.4g", got.RMSBound) {
			t.Errorf("band %d: %v dB against %v, and %v", i+1, *got.PSNR, *plain.Solves[i].PSNR, items)
		}
	}
	b.rofdd(0, "denoise noisy.png short.tif --joint --max-iter 2").expect(3, "bands 1-3, component 1 reached the iteration limit")
}

func TestJointIsSuggestedForCorrelatedNoiseOfEachBandsOwn(t *testing.T) {
	b := newBench(t)
	clean, noise := b.photograph(0), scene.White(image.Pt(160, 360), 1).Blur(0.8).Unit()
	b.stack("noisy", 160, 120, func(band, x, y int) float64 { return clean(band, x, y) + 12*noise.At(x, y+120*band) })
	b.rofdd(0, "denoise noisy.vrt out.tif").expect(0, "correlated", "--joint")
}

func TestJointIsNotSuggestedInVain(t *testing.T) {
	b := newBench(t)
	noisy := b.photograph(25)
	b.stack("fine", 160, 120, b.photograph(1))
	b.stack("grey", 160, 120, func(_, x, y int) float64 { return noisy(0, x, y) })
	b.stack("unlike", 160, 120, func(band, x, y int) float64 { return noisy(band, x+53*band, y+41*band) })
	clean, shared := b.photograph(0), scene.White(image.Pt(160, 120), 1)
	b.stack("shared", 160, 120, func(band, x, y int) float64 { return clean(band, x, y) + 15*shared.At(x, y) })
	for _, name := range []string{"fine", "grey", "unlike", "shared"} {
		if out := b.rofdd(0, "denoise --overwrite "+name+".vrt out.tif").expect(0, "band 3: alpha"); strings.Contains(out, "--joint") {
			t.Errorf("%s:\n%s", name, out)
		}
	}
}

func TestMPIJointInBoundedMemoryGivesThePixelsOfMemory(t *testing.T) {
	b := newBench(t)
	noisy := b.photograph(25)
	b.stack("big", 2600, 2200, func(band, x, y int) float64 {
		if math.Hypot(float64(x-900-200*band), float64(y-1100)) < 200 {
			return 0
		}
		return noisy(band, x, y)
	})
	const flags = " --joint --bands 1,3 --nodata 0 --type Float32 --threads 1 --tol 0 --max-iter 20"
	line := "denoise big.vrt got.tif" + flags
	b.rofdd(2, line+b.leastMemory(2, line)).expect(0, "solved in tiles", "bands 1,3, component 2")
	b.rofdd(0, "denoise big.vrt want.tif"+flags).expect(0)
	b.expectSame("got.tif", "want.tif")
}
