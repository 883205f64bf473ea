package main

import (
	"math"
	"strings"
	"testing"
)

func TestBandsOfClassesAreCopiedWithTheirNames(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.draw("codes.tif", "Byte", testWidth, testHeight, func(x, y int) float64 { return float64((x/3 + y/5) % 3) })
	table := func(column string) string {
		return `<GDALRasterAttributeTable><FieldDefn index="0">` + column + `</FieldDefn><Row index="0"><F>7up</F></Row></GDALRasterAttributeTable>`
	}
	b.vrt("in.vrt", "", "<CategoryNames><Category>marsh</Category></CategoryNames>", table("<Name>Cover</Name><Type>2</Type><Usage>0</Usage>"),
		"<Description>QA_PIXEL</Description>", "<Description>water quality</Description>", table("<Name>Histogram</Name><Type>1</Type><Usage>1</Usage>"))
	b.write("in.vrt", strings.Replace(string(b.read("in.vrt")), "in.tif", "codes.tif", 3))
	for ranks, output := range map[int]string{0: "out.tif", 2: "out.vrt"} {
		b.rofdd(ranks, "denoise in.vrt --alpha 10 --overwrite --report r.json", output).expect(0, "band 3: unchanged, since it holds classes", "give --bands 3")
		for i, band := range b.bands(output) {
			if copied := b.report("r.json").Solves[i].Status == "unchanged"; copied != (i < 3) || copied != same(band, b.pixels("codes.tif")) {
				t.Errorf("%s: band %d is copied: %v", output, i+1, copied)
			}
		}
		if info := b.tool("gdalinfo", output); !strings.Contains(info, "marsh") || !strings.Contains(info, "7up") || strings.Contains(info, "Histogram") {
			t.Error(info)
		}
	}
	b.rofdd(0, "denoise in.vrt smooth.tif --alpha 10 --bands 3").expect(0, "converged")
}

func TestFillAndAMisleadingScaleAreNoted(t *testing.T) {
	b := newBench(t)
	where := func(inside func(x, y int) bool, value float64) func(x, y int) float64 {
		return func(x, y int) float64 {
			if inside(x, y) {
				return value
			}
			return grey(x, y) + 1
		}
	}
	frame := func(x, y int) bool { return min(x, y, testWidth-1-x, testHeight-1-y) < 5 }
	for _, c := range []struct {
		name, kind, flags, note string
		value                   func(x, y int) float64
	}{
		{"void", "Int16", "", "--nodata -9999", where(func(x, y int) bool { return x/4 == 9 && y/4 == 9 }, -9999)},
		{"collar", "Byte", "", "--nodata 0", where(frame, 0)},
		{"top", "UInt16", "", "--nodata 65535", where(frame, 65535)},
		{"heights", "Int16", "--alpha 10", "the scale of Int16 is 32767", grey},
		{"large", "Float32", "--alpha 10", "hardly changes", grey},
		{"declared", "Byte", "--nodata 0", "", where(frame, 0)},
		{"scaled", "Int16", "--alpha 10 --scale 255", "", grey},
		{"apt", "Int16", "--alpha 1500", "", grey},
		{"side", "UInt16", "", "--nodata 65535", where(func(_, y int) bool { return y < 20 }, 65535)},
		{"sky", "UInt16", "", "", func(x, y int) float64 { return 255 * where(func(_, y int) bool { return y < 20 }, 257)(x, y) }},
		{"disc", "Byte", "", "", where(func(x, y int) bool { return math.Hypot(float64(x-45), float64(y-35)) > 30 }, 0)},
		{"clipped", "Byte", "--alpha 10", "", func(x, y int) float64 { return grey(x, y) - 100 }},
	} {
		b.draw(c.name+".tif", c.kind, testWidth, testHeight, c.value)
		notes := func(ranks int) (all string) {
			for line := range strings.Lines(b.rofdd(ranks, "denoise --overwrite --tol 0.1 "+c.flags, c.name+".tif", "out.tif").expect(0)) {
				if strings.HasPrefix(line, "note:") {
					all += line
				}
			}
			return all
		}
		got := notes(0)
		if !strings.Contains(got, c.note) || c.note == "" && got != "" || (c.name == "collar" || c.name == "heights") && notes(3) != got {
			t.Errorf("%s: want a note with %q on any ranks, got %q", c.name, c.note, got)
		}
	}
}
