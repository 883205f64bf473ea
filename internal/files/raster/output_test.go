package raster_test

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"

	"github.com/rofdd/rofdd/internal/testkit"
)

func TestControlPointsStayWhereTheyAre(t *testing.T) {
	d := newDesk(t, 16)
	for _, kind := range []string{"Point", "Area"} {
		d.vrt("in.vrt", "Byte", deskPoints+deskItems("", "AREA_OR_POINT="+kind), "")
		for name, options := range map[string]files.Options{"a.tif": {}, "b.tif": {Creation: []string{"COMPRESS=LZW"}}, "c.tif": {Format: "COG"}, "a.png": {}, "a.vrt": {}} {
			d.equal(kind+name, d.copy("in.vrt", kind+name, options).Place().Points, d.open("in.vrt").Place().Points)
		}
	}
}

func TestWhatAFormatLosesIsNoted(t *testing.T) {
	d := newDesk(t, 40)
	d.vrt("plain.vrt", "Float32", deskUTM, "")
	d.vrt("rotated.vrt", "Byte", `<GeoTransform>500, 30, 5, 400, 5, -30</GeoTransform>`, "")
	d.vrt("both.vrt", "Byte", deskUTM+deskPoints, "")
	d.vrt("holed.vrt", "Float32", deskUTM, "<NoDataValue>100</NoDataValue>")
	d.vrt("unholed.vrt", "Float32", `<GeoTransform>500, 30, 0, 400, 0, -30</GeoTransform>`, "<NoDataValue>-9999</NoDataValue>")
	d.vrt("labelled.vrt", "Byte", `<GeoTransform>500, 30, 0, 400, 0, -30</GeoTransform>`+deskItems("", "SITE=north"), "<Scale>2</Scale><UnitType>K</UnitType>")
	for _, c := range [][3]string{
		{"rotated.vrt", "a.nc", "rotation"}, {"rotated.vrt", "a.asc", "rotation"}, {"both.vrt", "a.tif", "control points"},
		{"plain.vrt", "a.ers", "the CRS"}, {"plain.vrt", "a.hf2", "changes the values, by up to 0.0"}, {"holed.vrt", "a.xyz", "the holes"},
		{"labelled.vrt", "b.xyz", "SITE"}, {"labelled.vrt", "c.xyz", "the scale and offset, the unit"}, {"both.vrt", "a.sdat", "255 for a hole"},
	} {
		if notes, err := d.try(c[0], c[1], files.Options{}); err != nil || !strings.Contains(notes, c[2]) {
			t.Errorf("%q: error %v, notes %q", c, err, notes)
		}
	}
	d.copy("unholed.vrt", "quiet.xyz", files.Options{})
	for _, name := range []string{"quiet.tif", "quiet.nc", "quiet.img", "quiet.dat", "quiet.asc"} {
		d.copy("holed.vrt", name, files.Options{})
		d.samePixels("holed.vrt", name)
	}
}

func TestEachBandKeepsItsTime(t *testing.T) {
	d := newDesk(t, 16)
	var bands []string
	for i := range 6 {
		bands = append(bands, deskItems("", "NETCDF_VARNAME=sst", fmt.Sprint("NETCDF_DIM_time=", 10+i/2*10), fmt.Sprint("NETCDF_DIM_depth=", 1+i%2)))
	}
	d.vrt("in.vrt", "Float32", deskDegrees+deskItems("", "NETCDF_DIM_EXTRA={time,depth}", "NETCDF_DIM_time_DEF={3,6}", "NETCDF_DIM_time_VALUES={10,20,30}",
		"NETCDF_DIM_depth_DEF={2,6}", "NETCDF_DIM_depth_VALUES={1,2}", "time#units=days since 2000-01-01"), bands...)
	d.translate("in.nc", "netCDF")
	for i, chosen := range [][]int{{1, 2, 3, 4, 5, 6}, {5, 3, 1}, {6, 5, 2, 1}, {4}} {
		out := d.copy("in.nc", fmt.Sprint(i, ".nc"), files.Options{Bands: chosen})
		d.equal("the unit", out.Item("time#units", ""), "days since 2000-01-01")
		for at, number := range chosen {
			d.equal("the time", out.Band(at+1).Item("NETCDF_DIM_time", ""), 10+(number-1)/2*10)
			d.equal("the depth", out.Band(at+1).Item("NETCDF_DIM_depth", ""), 1+(number-1)%2)
		}
	}
	d.refused("in.nc", "ragged.nc", files.Options{Bands: []int{1, 4}}, "time and depth")
	d.equal("the time", d.copy("in.nc", "ragged.tif", files.Options{Bands: []int{1, 4}}).Band(2).Item("NETCDF_DIM_time", ""), 20)
}

func TestUnevenAxesAreKeptOrNoted(t *testing.T) {
	d := newDesk(t, 40)
	d.vrt("in.vrt", "Float32", deskDegrees, "")
	t.Chdir(d.dir)
	for i, step := range []string{"i + 0.05 * (i % 3)", "i * i / 20"} {
		for _, axis := range []string{"lat", "lon"} {
			in := fmt.Sprint(axis, i, ".nc")
			d.translate(in, "netCDF")
			filetest.Python(t, "import netCDF4; i = np.arange(40); f = netCDF4.Dataset(sys.argv[1], 'a'); f[sys.argv[2]][:] = "+step+"; "+
				"f.close()", in, axis)
			d.copy(in, "all-"+in, files.Options{})
			d.copy(in, "one-"+in, files.Options{Bands: []int{1}})
			if notes, err := d.try(in, in+".tif", files.Options{}); err != nil || !strings.Contains(notes, "axes lat and lon") {
				t.Errorf("%s: error %v, notes %q", in, err, notes)
			}
		}
	}
	filetest.Python(t, `
import glob, netCDF4
for name in glob.glob('???-*.nc'):
    assert all((netCDF4.Dataset(name)[key][:] == netCDF4.Dataset(name[4:])[key][:]).all() for key in ('lat', 'lon', 'Band1')), name`)
}

func TestACurvilinearGridKeepsItsCoordinates(t *testing.T) {
	for side, grid := range map[int]string{16: "", 50: "", 40: deskUTM} {
		d := newDesk(t, side)
		d.grey("lon.tif", func(x, y int) float64 { return float64(x) + float64(y)/8 })
		d.grey("lat.tif", func(x, y int) float64 { return float64(60-y) + float64(x)/8 })
		arrays := deskItems("GEOLOCATION", "X_DATASET="+d.path("lon.tif"), "Y_DATASET="+d.path("lat.tif"), "X_BAND=1", "Y_BAND=1")
		d.vrt("in.vrt", "Float32", grid+arrays+deskItems("", "NETCDF_DIM_EXTRA={time}", "NETCDF_DIM_time_DEF={2,6}", "NETCDF_DIM_time_VALUES={1,2}"),
			deskItems("", "NETCDF_VARNAME=sst", "NETCDF_DIM_time=1"), deskItems("", "NETCDF_VARNAME=sst", "NETCDF_DIM_time=2"))
		for _, step := range [][2]string{{"in.vrt", "first.nc"}, {"first.nc", "second.nc"}} {
			out := d.copy(step[0], step[1], files.Options{})
			d.samePixels("in.vrt", step[1])
			d.equal("the geotransform", out.Place().Transform, d.open("in.vrt").Place().Transform)
			d.equal("the latitudes", d.values(out.Item("Y_DATASET", "GEOLOCATION")), d.values(d.path("lat.tif")))
		}
	}
}

func TestAnENVIHeaderKeepsItsKeys(t *testing.T) {
	d := newDesk(t, 16)
	d.vrt("in.vrt", "Int16", deskUTM, "", "", "")
	d.translate("in.bil", "ENVI", "INTERLEAVE=BIL")
	header, err := os.ReadFile(d.path("in.hdr"))
	d.must(err)
	d.must(os.WriteFile(d.path("in.hdr"), append(header, "wavelength units = nm\nwavelength = {450, 550, 650}\nfwhm = {9, 10, 11}\nflight = f17\n"...), 0o666))
	for name, interleave := range map[string]string{"a.bil": "bil", "b.dat": "bsq", "c.bip": "bip"} {
		d.equal(name, d.copy("in.bil", name, files.Options{Bands: []int{3, 1}}).Format(), "ENVI")
		header, err := os.ReadFile(d.path(name[:1] + ".hdr"))
		d.must(err)
		for _, line := range []string{"wavelength = {650, 450}", "fwhm = {11, 9}", "flight = f17", "wavelength units = nm", "interleave = " + interleave} {
			if !bytes.Contains(header, []byte(line)) || bytes.Contains(header, []byte(".rofdd-")) {
				t.Errorf("%s lacks %q:\n%s", name, line, header)
			}
		}
	}
}

func deskMask(source string) string {
	return `<MaskBand><VRTRasterBand dataType="Byte">` + deskSource(source) + `</VRTRasterBand></MaskBand>`
}

func TestAPictureHoldsItsEXIFAndXMP(t *testing.T) {
	d := newDesk(t, 16)
	const xmp = `<Metadata domain="xml:XMP" format="xml"><x:xmpmeta xmlns:x="adobe:ns:meta/" label="Keep" tiff:Orientation="6"/></Metadata>`
	d.vrt("in.vrt", "Byte", deskItems("", "EXIF_Artist=Somebody", "EXIF_Orientation=6")+xmp+deskMask("holed.tif"), "", "", "")
	for _, name := range []string{"a.jpg", "a.png"} {
		if notes, err := d.try("in.vrt", name, files.Options{}); err != nil || strings.Contains(notes, "does not keep") {
			t.Fatalf("%s: error %v, notes %q", name, err, notes)
		}
		d.must(os.RemoveAll(d.path(name + ".aux.xml")))
		data, err := os.ReadFile(d.path(name))
		d.must(err)
		got := strings.Join(d.open(name).Metadata("xml:XMP"), "")
		if !bytes.Contains(data, []byte("Somebody")) || !strings.Contains(got, "Keep") || !strings.Contains(got, `Orientation="1"`) {
			t.Errorf("%s has the XMP %q, or lacks the EXIF", name, got)
		}
		d.equal("the holes of "+name, len(slices.DeleteFunc(d.values(d.path(name)), func(x float64) bool { return !math.IsNaN(x) })), 3)
		if name == "a.png" {
			_, err = png.Decode(bytes.NewReader(data)) // it checks every chunk's sum
			d.must(err)
		}
	}
	if notes, err := d.try("in.vrt", "a.webp", files.Options{}); err != nil || !strings.Contains(notes, "EXIF") {
		t.Errorf("error %v, notes %q", err, notes)
	}
}

func TestAProfileThatPNGRejectsStopsNothing(t *testing.T) {
	d := newDesk(t, 16)
	d.vrt("in.vrt", "Byte", deskItems("COLOR_PROFILE", "SOURCE_ICC_PROFILE="+base64.StdEncoding.EncodeToString(make([]byte, 200))), "", "", "")
	if notes, err := d.try("in.vrt", "a.png", files.Options{}); err != nil || !strings.Contains(notes, "the colour profile") {
		t.Errorf("error %v, notes %q", err, notes)
	}
	photograph, err := os.ReadFile(testkit.Data(t, "rasters/389225main_sw_1965_1024.jpg"))
	d.must(cmp.Or(err, os.WriteFile(d.path("in.jpg"), photograph, 0o666)))
	d.equal("the profile", d.copy("in.jpg", "b.png", files.Options{}).Item("SOURCE_ICC_PROFILE_NAME", "COLOR_PROFILE"), "sRGB")
}

func TestTilesOfAFixedSizeAreWritten(t *testing.T) {
	for name, side := range map[string]int{"N45E006.hgt": 1201, "n45.dt0": 121} {
		d, step := newDesk(t, side), 1/float64(side-1)
		d.vrt("in.vrt", "Int16", fmt.Sprintf(`<SRS>EPSG:4326</SRS><GeoTransform>%v, %v, 0, %v, 0, %v</GeoTransform>`, 6-step/2, step, 46+step/2, -step), "")
		d.copy("in.vrt", name, files.Options{})
		d.samePixels("in.vrt", name)
	}
	d := newDesk(t, 40)
	d.vrt("in.vrt", "Int16", deskDegrees, "")
	d.refused("in.vrt", "N45E006.hgt", files.Options{}, "1201")
}

func TestGRIBKeepsItsTemperatures(t *testing.T) {
	d := newDesk(t, 16)
	d.vrt("in.vrt", "Float32", deskDegrees, "")
	d.translate("in.grb2", "GRIB", "DISCIPLINE=0", "PDS_PDTN=0", "PDS_TEMPLATE_ASSEMBLED_VALUES=0 0 2 0 96 0 0 1 0 103 0 2 255 0 0", "INPUT_UNIT=K")
	d.equal("the element", d.copy("in.grb2", "out.grb2", files.Options{}).Band(1).Item("GRIB_ELEMENT", ""), "TMP")
	d.samePixels("in.grb2", "out.grb2")
}

func TestZarrIsWrittenAndNeverReplaced(t *testing.T) {
	d := newDesk(t, 16)
	d.vrt("in.vrt", "Byte", deskUTM, "")
	d.copy("in.vrt", "a.zarr", files.Options{})
	d.samePixels("in.vrt", "a.zarr")
	d.refused("in.vrt", "a.zarr", files.Options{Overwrite: true}, "a folder is never replaced")
}

func TestEachBandKeepsItsOwnMask(t *testing.T) {
	d := newDesk(t, 16)
	d.grey("other.tif", func(x, _ int) float64 { return float64(x % 2 * 255) })
	d.vrt("in.vrt", "Byte", deskUTM, deskMask("holed.tif"), "", deskMask("other.tif"))
	for name, options := range map[string]files.Options{"a.tif": {}, "b.tif": {Creation: []string{"COMPRESS=LZW"}}, "a.vrt": {}, "a.img": {}} {
		d.copy("in.vrt", name, options)
		d.samePixels("in.vrt", name)
	}
	d.copy("in.vrt", "one.tif", files.Options{Bands: []int{3}})
	d.equal("one band", d.values(d.path("one.tif")), d.values(d.path("in.vrt"))[2*16*16:])
	d.refused("in.vrt", "cog.tif", files.Options{Format: "COG"}, "a mask for each band")
	if notes, err := d.try("in.vrt", "a.nc", files.Options{}); err != nil || !strings.Contains(notes, "nodata value 255") {
		t.Errorf("error %v, notes %q", err, notes)
	}
}
