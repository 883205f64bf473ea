package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func inHole(x, y int) bool { return y >= 45 || x%11 == 3 && y%7 == 2 }

// holed writes grey with a value in its holes.
func (b *bench) holed(name, kind string, value float64) {
	b.draw(name, kind, testWidth, testHeight, func(x, y int) float64 {
		if inHole(x, y) {
			return value
		}
		return grey(x, y)
	})
}

func TestEveryKindOfHoleGivesTheSameValidPixels(t *testing.T) {
	b := newBench(t)
	const line = "denoise --alpha 10 --scale 255 --type Float32 --overwrite "
	b.holed("nan.tif", "Float32", math.NaN())
	b.rofdd(0, line+"nan.tif want.tif").expect(0)
	want := b.pixels("want.tif")
	b.holed("inf.tif", "Float64", math.Inf(-1))
	b.holed("lowest.tif", "Float32", -math.MaxFloat32)
	b.holed("zero.tif", "Byte", 0)
	b.holed("dem.tif", "Int16", -32768)
	b.tool("gdal_translate -q -a_nodata -32768 dem.tif declared.tif")
	b.tool("gdal_translate -q -a_nodata 0 zero.tif collar.tif")
	b.tool("gdal_translate -q -a_nodata none -mask mask,1 collar.tif masked.tif")
	b.tool("gdal_translate -q -a_nodata none -b 1 -b mask -co ALPHA=YES -colorinterp gray,alpha collar.tif alpha.tif")
	for input, hole := range map[string]float64{
		"nan.tif": math.NaN(), "inf.tif": math.Inf(-1), "lowest.tif --nodata -3.4e38": float64(float32(-3.4e38)),
		"zero.tif --nodata 0": 0, "declared.tif": -32768, "masked.tif": 0, "alpha.tif": 0,
	} {
		b.rofdd(0, line+input+" out.tif --grid 5x2").expect(0)
		for i, x := range b.pixels("out.tif") {
			expected := want[i]
			if inHole(i%testWidth, i/testWidth) {
				expected = hole
			}
			if !same([]float64{x}, []float64{expected}) {
				t.Fatalf("%s: pixel %d is %v, want %v", input, i, x, expected)
			}
		}
		b.rofdd(0, "compare out.tif want.tif").expect(0, "largest difference 0\n")
	}
	for _, name := range []string{"masked.vrt", "masked.png"} {
		b.rofdd(2, "denoise masked.tif", name).expect(0)
		if out := b.rofdd(0, "compare nan.tif", name).expect(0); strings.Contains(out, "holes") {
			t.Errorf("%s: %s", name, out)
		}
	}
	b.rofdd(0, "denoise lowest.tif bad.tif").expect(2, "--nodata")
}

func TestHolesSurviveATypeThatCannotHoldThem(t *testing.T) {
	b := newBench(t)
	b.holed("nan.tif", "Float32", math.NaN())
	b.holed("dem.tif", "Int16", -32768)
	for _, input := range []string{"nan.tif", "dem.tif --nodata -32768"} {
		b.rofdd(0, "denoise --type Byte --overwrite "+input+" out.tif").expect(0, "has the nodata value 255")
		if out := b.rofdd(0, "compare nan.tif out.tif").expect(0); strings.Contains(out, "holes") {
			t.Errorf("%s: %s", input, out)
		}
	}
}

func TestNoValidPixelIsRoundedIntoNoData(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Int16", 40, 40, func(x, y int) float64 { return float64((x+y)%2*2 - 1) })
	b.rofdd(0, "denoise in.tif out.tif --nodata 0 --alpha 1 --scale 1").expect(0)
	if got := b.pixels("out.tif"); slices.Contains(got, 0) || !(slices.Max(got) <= 1) || b.info("out.tif").Bands[0].NoDataValue != 0.0 {
		t.Errorf("got %v", got[:40])
	}
}

func TestABandWithNoValidPixelIsFine(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Float32", 9, 9, func(_, _ int) float64 { return math.NaN() })
	for _, flags := range []string{"", "--alpha 3", "--alpha 3 --method fpj"} {
		b.rofdd(0, "denoise in.tif out.tif --overwrite --report r.json --preview p.png --clean in.tif "+flags).expect(0)
		b.expectSame("in.tif", "out.tif")
	}
}

func TestEveryTypeIsKeptAndHasItsScale(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.rofdd(0, "denoise in.tif want.tif --alpha 0.04 --scale 1 --type Float64 --precision 64").expect(0)
	want := b.pixels("want.tif")
	for kind, scale := range map[string]float64{
		"Byte": 255, "Int8": 127, "UInt16": 65535, "Int16": 32767, "UInt32": math.MaxUint32, "Int32": math.MaxInt32,
		"UInt64": math.MaxUint64, "Int64": math.MaxInt64, "Float32": 1, "Float64": 1,
	} {
		shift := 0.0
		if !strings.HasPrefix(kind, "U") && kind != "Byte" {
			shift = -128
		}
		b.draw("in.tif", kind, testWidth, testHeight, func(x, y int) float64 { return grey(x, y) + shift })
		b.rofdd(0, "denoise in.tif out.tif --overwrite --report r.json --precision 64 --alpha", fmt.Sprint(0.04*scale)).expect(0)
		for i, x := range b.pixels("out.tif") {
			if !(math.Abs(x-shift-want[i]) <= 0.501) {
				t.Fatalf("%s: pixel %d is %v, want %v", kind, i, x, want[i]+shift)
			}
		}
		if got := b.report("r.json").Solves[0].Scale; got != scale || b.info("out.tif").Bands[0].Type != b.info("in.tif").Bands[0].Type {
			t.Errorf("%s: the scale is %v, and the output %+v", kind, got, b.info("out.tif").Bands)
		}
	}
}

func TestIntegersSaturateAndNBITSCounts(t *testing.T) {
	b := newBench(t)
	b.draw("wide.tif", "Float64", 8, 1, func(x, _ int) float64 { return []float64{-1000, 1000}[x/4] })
	b.rofdd(0, "denoise wide.tif byte.tif --alpha 1 --type Byte").expect(0)
	b.noisy()
	b.tool("gdal_translate -q -scale 0 255 0 15 -co NBITS=4 in.tif four.tif")
	b.rofdd(0, "noise four.tif noisier.tif --variance 1").expect(0)
	b.rofdd(0, "denoise noisier.tif out.tif --alpha 1000 --report r.json").expect(0)
	if got := b.pixels("byte.tif"); !same(got, []float64{0, 0, 0, 0, 255, 255, 255, 255}) {
		t.Errorf("got %v", got)
	}
	if bits := b.info("out.tif").Bands[0].Metadata["IMAGE_STRUCTURE"]["NBITS"]; bits != "4" || b.report("r.json").Solves[0].Scale != 15 || slices.Max(b.pixels("out.tif")) != 15 {
		t.Errorf("NBITS is %q: %+v", bits, b.report("r.json"))
	}
}

func TestAutomaticAlphaCanBeReusedAndIgnoresUnitsAndRanks(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.draw("far.tif", "Float64", testWidth, testHeight, func(x, y int) float64 { return 1e7 + grey(x, y)/8 })
	b.rofdd(0, "denoise in.tif auto.tif --report auto.json").expect(0, "for noise of ")
	b.rofdd(3, "denoise far.tif far-out.tif --report far.json").expect(0, "float64")
	near, far := b.report("auto.json").Solves[0], b.report("far.json").Solves[0]
	if !(math.Abs(near.Sigma-20) <= 1.5) || !(math.Abs(far.Alpha/8/(near.Alpha/255)-1) <= 1e-3) {
		t.Errorf("%+v and %+v", near, far)
	}
	b.rofdd(0, "denoise in.tif again.tif --alpha", fmt.Sprint(near.Alpha)).expect(0)
	b.expectSame("auto.tif", "again.tif")
	b.rofdd(0, "denoise in.tif told.tif --sigma 5").expect(0, "for noise of 5,")
}

func TestAnImageWithNoNoiseComesBackUnchanged(t *testing.T) {
	b := newBench(t)
	for name, value := range map[string]func(x, y int) float64{
		"constant": func(_, _ int) float64 { return 7 },
		"disc":     func(x, y int) float64 { return 200 * min(math.Floor(math.Hypot(float64(x-50), float64(y-50))/30), 1) },
		"ramp":     func(x, y int) float64 { return 0.731*float64(x) + 1.173*float64(y) },
	} {
		for _, kind := range []string{"Byte", "Float32"} {
			b.draw(name+".tif", kind, 100, 100, value)
			b.rofdd(0, "denoise --overwrite", name+".tif", "out.tif").expect(0, "unchanged, since")
			b.expectSame(name+".tif", "out.tif")
		}
	}
}
