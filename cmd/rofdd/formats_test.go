package main

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

// vrt writes a VRT whose bands are all in.tif, each with some XML of its own.
func (b *bench) vrt(name, dataset string, bands ...string) {
	text := fmt.Sprintf(`<VRTDataset rasterXSize="%d" rasterYSize="%d">%s`, testWidth, testHeight, dataset)
	for i, band := range bands {
		text += fmt.Sprintf(`<VRTRasterBand dataType="Byte" band="%d">%s<SimpleSource><SourceFilename relativeToVRT="1">in.tif</SourceFilename></SimpleSource></VRTRasterBand>`, i+1, band)
	}
	b.write(name, text+"</VRTDataset>")
}

func colour(name string) string { return "<ColorInterp>" + name + "</ColorInterp>" }

// expectDescribedAlike compares all that an output must keep.
func (b *bench) expectDescribedAlike(input, output string) {
	b.Helper()
	in, out := b.info(input), b.info(output)
	kept := func(i info) []any {
		all := []any{i.Size, strings.ReplaceAll(fmt.Sprintf("%.9g", i.GeoTransform), "-0 ", "0 "), i.CoordinateSystem != nil, i.GCPs != nil, i.Metadata["RPC"] != nil}
		for _, band := range i.Bands {
			all = append(all, band.Type, band.Description, band.Unit, band.NoDataValue, band.Scale, band.Offset, band.Mask != nil)
			if band.ColorInterpretation != "Gray" && band.ColorInterpretation != "Undefined" {
				all = append(all, band.ColorInterpretation)
			}
		}
		return all
	}
	if !reflect.DeepEqual(kept(in), kept(out)) {
		b.Errorf("%s has\n%v\nand %s has\n%v", input, kept(in), output, kept(out))
	}
}

func TestTheOutputKeepsItsDescription(t *testing.T) {
	b := newBench(t)
	b.noisy()
	rpc := `<Metadata domain="RPC">`
	for _, name := range []string{"LINE", "SAMP", "LAT", "LONG", "HEIGHT"} {
		rpc += fmt.Sprintf(`<MDI key="%s_OFF">1</MDI><MDI key="%[1]s_SCALE">2</MDI>`, name)
	}
	for _, name := range []string{"LINE_NUM", "LINE_DEN", "SAMP_NUM", "SAMP_DEN"} {
		rpc += fmt.Sprintf(`<MDI key="%s_COEFF">%s</MDI>`, name, strings.Repeat("1 ", 20))
	}
	common := rpc + `</Metadata><Metadata><MDI key="NOTE">a &lt;b&gt; &amp; "c"</MDI></Metadata>`
	band := `<Description>héight &amp; depth</Description><UnitType>m</UnitType><Scale>0.5</Scale><Offset>-3</Offset><NoDataValue>0</NoDataValue>` +
		`<Metadata><MDI key="STATISTICS_MEAN">1</MDI><MDI key="WAVELENGTH">665</MDI></Metadata>`
	b.vrt("rotated.vrt", common+`<SRS>EPSG:32633</SRS><GeoTransform>500, 10, 2, 900, 3, -10</GeoTransform>`, band)
	b.vrt("points.vrt", common+`<GCPList Projection="EPSG:4326"><GCP Pixel="1" Line="2" X="3" Y="4"/><GCP Pixel="50" Line="9" X="5" Y="4"/></GCPList>`, band)
	for _, input := range []string{"rotated.vrt", "points.vrt"} {
		for _, output := range []string{"out.tif", "out.png", "out.vrt", "cog.tif --format COG"} {
			b.rofdd(0, "denoise --overwrite --alpha 9 "+input+" "+output).expect(0)
			output = strings.Fields(output)[0]
			b.expectDescribedAlike(input, output)
			i := b.info(output)
			items, crs := i.Bands[0].Metadata[""], fmt.Sprint(i.CoordinateSystem, i.GCPs)
			if items["STATISTICS_MEAN"] != "" || items["WAVELENGTH"] != "665" || items["ROFDD_ALPHA"] != "9" ||
				!strings.Contains(fmt.Sprint(i.Metadata[""]), `NOTE:a <b> & "c"`) || !strings.Contains(crs, "WGS 84") {
				t.Errorf("%s to %s: %+v", input, output, i)
			}
		}
	}
}

func TestEveryFormatHoldsTheSamePixels(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.rofdd(0, "denoise in.tif want.tif").expect(0)
	for _, output := range []string{"a.png", "a.nc", "a.img", "a.jp2", "a.asc", "a.bin --format envi", "a.tif --co COMPRESS=LZW", "co.vrt --co COMPRESS=LZW"} {
		b.rofdd(0, "denoise in.tif "+output).expect(0)
		b.expectSame("want.tif", strings.Fields(output)[0])
	}
	b.rofdd(0, "denoise in.tif a.map").expect(2, "it changes the pixels")
	b.rofdd(0, "denoise in.tif a.jpg").expect(0)
	b.rofdd(0, "compare want.tif a.jpg").expect(0, "RMS 0.")
	b.rofdd(0, "denoise a.bin a.bsq --overwrite").expect(2, "a.hdr, which belongs to the input")
	if !strings.Contains(b.tool("gdalinfo a.tif"), "COMPRESSION=LZW") || !strings.Contains(b.tool("gdalinfo want.tif"), "Block=90x70") {
		t.Error("the GeoTIFFs are not stored as asked")
	}
}

// Other programs than GDAL cannot read a TIFF that leaves out its empty tiles.
func TestEmptyTilesAreWritten(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Byte", 512, 512, func(_, _ int) float64 { return 0 })
	b.rofdd(0, "denoise in.tif out.tif --nodata 0").expect(0)
	if size := len(b.read("out.tif")); size < 512*512 {
		t.Errorf("the file has %d bytes", size)
	}
}

func TestMPIEachRankWritesItsPartOfAVRT(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const input, output = `in 'a' "b" $c 画像.tif`, `out <&> 'a' "b" %s Ω.vrt`
	b.check(os.Rename(b.path("in.tif"), b.path(input)))
	b.rofdd(0, "denoise", input, "want.tif").expect(0)
	b.rofdd(2, "denoise", input, output).expect(0)
	b.rofdd(3, "denoise --overwrite --threads 1", input, output).expect(0)
	if parts, err := filepath.Glob(b.path("*.parts-*/*")); err != nil || len(parts) != 3 {
		t.Errorf("the parts are %q", parts)
	}
	moved := filepath.Join(t.TempDir(), "moved")
	b.check(os.Rename(b.dir, moved))
	b.dir = moved
	b.expectSame("want.tif", output)
}

func TestAlphaIsCarriedAndAFourthBandOfDataIsDenoised(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.rofdd(0, "denoise in.tif want.tif").expect(0)
	noisy, smooth := b.pixels("in.tif"), b.pixels("want.tif")
	b.vrt("rgba.vrt", "", colour("Red"), colour("Green"), colour("Blue"), colour("Alpha"))
	b.vrt("four.vrt", "", colour("Red"), colour("Green"), colour("Blue"), "")
	for line, want := range map[string][][]float64{
		"rgba.vrt": {smooth, smooth, smooth, noisy}, "four.vrt": {smooth, smooth, smooth, smooth},
		"rgba.vrt --bands 2": {smooth, noisy}, "four.vrt --bands 4,1": {smooth, smooth},
	} {
		b.rofdd(0, "denoise --overwrite "+line+" out.tif").expect(0)
		if !slices.EqualFunc(b.bands("out.tif"), want, same) {
			t.Errorf("%s: wrong bands", line)
		}
		if !strings.Contains(line, "--bands") {
			b.expectDescribedAlike(line, "out.tif")
		}
	}
	b.rofdd(0, "denoise rgba.vrt out.jpg").expect(2, "one or three bands")
	b.rofdd(0, "denoise rgba.vrt out.jpg --bands 1,2,3 --nodata 0").expect(0, "will not keep nodata")
	b.rofdd(0, "denoise four.vrt out.png").expect(2, "band 4 would become transparency")
	b.rofdd(0, "denoise four.vrt four.vrt --overwrite --bands 1").expect(2, "would lose")
	b.rofdd(0, "denoise in.tif in.tif --overwrite").expect(0)
	b.expectSame("in.tif", "want.tif")
}

func TestPalettesAreReadAsTheirColours(t *testing.T) {
	b := newBench(t)
	b.draw("inverse.tif", "Byte", testWidth, testHeight, func(x, y int) float64 { return 255 - grey(x, y) })
	b.draw("deep.tif", "UInt16", testWidth, testHeight, func(x, y int) float64 { return 65535 - grey(x, y) })
	b.noisy()
	b.rofdd(0, "denoise in.tif want.tif").expect(0)
	for _, input := range []string{"inverse.tif", "deep.tif"} {
		b.tool("gdal_translate -q -co PHOTOMETRIC=MINISWHITE", input, "white.tif")
		b.rofdd(0, "denoise white.tif out.tif --overwrite --scale 255").expect(0, "grey values")
		b.expectSame("want.tif", "out.tif")
	}
	table := colour("Palette") + "<ColorTable>"
	for i := range 256 {
		table += fmt.Sprintf(`<Entry c1="9" c2="%d" c3="0" c4="255"/>`, i)
	}
	b.vrt("palette.vrt", "", table+"</ColorTable>")
	b.rofdd(0, "denoise palette.vrt rgb.tif").expect(0, "red, green and blue")
	if got := b.bands("rgb.tif"); len(got) != 3 || slices.Max(got[0]) != 9 || !same(got[1], b.pixels("want.tif")) {
		t.Error("wrong colours")
	}
}

func TestEveryPageOfATIFFIsDenoised(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.draw("second.tif", "UInt16", 40, 30, func(x, y int) float64 { return 200 * grey(x, y) })
	b.rofdd(0, "denoise in.tif first-out.tif").expect(0)
	b.rofdd(0, "denoise second.tif second-out.tif").expect(0)
	b.tool("gdal_translate -q -co APPEND_SUBDATASET=YES second.tif in.tif")
	for ranks, flags := range map[int]string{0: "--co COMPRESS=LZW", 2: ""} {
		b.rofdd(ranks, "denoise in.tif out.tif --overwrite "+flags).expect(0, "page 2, band 1")
		if !slices.EqualFunc(b.bands("out.tif"), [][]float64{b.pixels("first-out.tif"), b.pixels("second-out.tif")}, same) {
			t.Errorf("%q: wrong pages", flags)
		}
	}
	b.rofdd(0, "denoise in.tif out.png").expect(2, "2 pages", "GTIFF_DIR:1:")
	b.rofdd(0, "denoise in.tif joint.tif --joint").expect(0, "--joint has no effect")
}

func TestAPhotographIsTurnedTheRightWayUp(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Byte", 3, 2, func(x, y int) float64 { return float64(1 + x + 3*y) })
	for tag, want := range map[int][]float64{
		1: {1, 2, 3, 4, 5, 6}, 2: {3, 2, 1, 6, 5, 4}, 3: {6, 5, 4, 3, 2, 1}, 4: {4, 5, 6, 1, 2, 3},
		5: {1, 4, 2, 5, 3, 6}, 6: {4, 1, 5, 2, 6, 3}, 7: {6, 3, 5, 2, 4, 1}, 8: {3, 6, 2, 5, 1, 4},
	} {
		b.vrt("photo.vrt", fmt.Sprintf(`<Metadata><MDI key="EXIF_Orientation">%d</MDI></Metadata>`, tag), "")
		b.write("photo.vrt", strings.NewReplacer(`"90"`, `"3"`, `"70"`, `"2"`).Replace(string(b.read("photo.vrt"))))
		b.rofdd(0, "denoise photo.vrt out.tif --overwrite --alpha 1e5 --grid 2x2").expect(0)
		if got := b.pixels("out.tif"); !same(got, want) {
			t.Errorf("orientation %d gives %v", tag, got)
		}
	}
}

func TestWhatCannotBeDenoisedGetsAWayOut(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.tool("gdal_translate -q -ot CFloat32 in.tif complex.tif")
	b.rofdd(0, "denoise complex.tif a.tif").expect(2, "DERIVED_SUBDATASET:AMPLITUDE:complex.tif")
	b.rofdd(0, "denoise DERIVED_SUBDATASET:AMPLITUDE:complex.tif a.tif").expect(0, "converged")
	b.tool("gdal_translate -q -b 1 -b 1 in.tif two.nc")
	b.rofdd(0, "denoise two.nc b.tif").expect(2, `NETCDF:"two.nc":Band2`)
	b.rofdd(0, `denoise NETCDF:"two.nc":Band2 b.tif`).expect(0, "converged")
}

func TestATruncatedFileIsRefusedBeforeSolving(t *testing.T) {
	b := newBench(t)
	b.noisy()
	for name, flags := range map[string]string{
		"a.png": "", "a.jpg": "", "a.nc": "", "a.asc": "", "envi.bin": "-of ENVI", "a.fits": "", "esri.bil": "",
		"a.tif": "-b 1 -b 1 -co INTERLEAVE=BAND", "b.tif": "-co COMPRESS=DEFLATE", "b.nc": "-co FORMAT=NC4",
	} {
		b.tool("gdal_translate -q "+flags, "in.tif", name)
		whole := b.read(name)
		b.write(name, string(whole[:len(whole)*2/3]))
		if out := b.rofdd(0, "denoise --alpha 9", name, "out.tif").expect(2, name); strings.Contains(out, "iteration") {
			t.Errorf("%s: %s", name, out)
		}
	}
}

func TestRealRastersAloneAndOnThreeRanks(t *testing.T) {
	sources, err := os.ReadFile(testkit.Data(t, "rasters/SOURCES.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	refused := map[string]string{"complex_cint16_gcps.tif": "AMPLITUDE", "netcdf_subdatasets.nc": ":sst"}
	palettes := []string{"paletted_landcover.tif", "bilevel_1bit_miniswhite_g4.tif"}
	for _, line := range strings.Split(strings.TrimSpace(string(sources)), "\n")[1:] {
		name, _, _ := strings.Cut(line, "\t")
		t.Run(name, func(t *testing.T) {
			b, input := newBench(t), testkit.Data(t, "rasters/"+name)
			if message, ok := refused[name]; ok {
				b.rofdd(0, "denoise", input, "out.tif").expect(2, message)
				b.rofdd(3, "denoise", input, "out.tif").expect(2, message)
				return
			}
			b.rofdd(0, "denoise --preview p.png", input, "alone.tif").expect(0)
			b.rofdd(3, "denoise", input, "ranks.tif").expect(0)
			b.expectSame("alone.tif", "ranks.tif")
			if out := b.rofdd(0, "compare", input, "ranks.tif").expect(0); strings.Contains(out, "holes") {
				t.Error(out)
			}
			if !slices.Contains(palettes, name) {
				b.expectDescribedAlike(input, "ranks.tif")
			}
		})
	}
}
