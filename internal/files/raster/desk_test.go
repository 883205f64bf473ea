package raster_test

import (
	"fmt"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/raster"
)

// desk is a folder in which a test copies rasters through an Output.
type desk struct {
	*testing.T
	dir  string
	side int
}

// newDesk holds ramp.tif, whose pixels all differ from their neighbours, and holed.tif, which has a zero.
func newDesk(t *testing.T, side int) *desk {
	d := &desk{t, t.TempDir(), side}
	d.grey("ramp.tif", func(x, y int) float64 { return float64(1 + (x+5*y)%200) })
	d.grey("holed.tif", func(x, y int) float64 { return float64(min(x+y, 1) * 255) })
	return d
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) grey(name string, value func(x, y int) float64) {
	values := make([]float64, d.side*d.side)
	for i := range values {
		values[i] = value(i%d.side, i/d.side)
	}
	p := scene.Picture{Pixels: values, Size: image.Pt(d.side, d.side)}
	d.must(raster.WriteGrey(d.path(name), "Float32", p.Size, p.Read))
}

func deskSource(name string) string {
	return `<SimpleSource><SourceFilename relativeToVRT="1">` + name + `</SourceFilename></SimpleSource>`
}

func deskItems(domain string, items ...string) string {
	text := `<Metadata domain="` + domain + `">`
	for _, item := range items {
		key, value, _ := strings.Cut(item, "=")
		text += `<MDI key="` + key + `">` + value + `</MDI>`
	}
	return text + "</Metadata>"
}

// vrt writes a view of the ramp, with XML for the dataset and for each band.
func (d *desk) vrt(name, kind, dataset string, bands ...string) {
	text := fmt.Sprintf(`<VRTDataset rasterXSize="%d" rasterYSize="%[1]d">%s`, d.side, dataset)
	for i, band := range bands {
		text += fmt.Sprintf(`<VRTRasterBand dataType="%s" band="%d">%s%s</VRTRasterBand>`, kind, i+1, band, deskSource("ramp.tif"))
	}
	d.must(os.WriteFile(d.path(name), []byte(text+"</VRTDataset>"), 0o666))
}

func (d *desk) open(name string) gdal.Dataset {
	d.Helper()
	ds, err := gdal.Open(d.path(name))
	d.must(err)
	d.Cleanup(ds.Discard)
	return ds
}

// translate has GDAL make an input from in.vrt.
func (d *desk) translate(to, format string, options ...string) {
	d.Helper()
	args := []string{"-q", "--config", "GDAL_TIFF_INTERNAL_MASK", "YES", "-of", format, d.path("in.vrt"), d.path(to)}
	for _, option := range options {
		args = append(args, "-co", option)
	}
	d.must(exec.CommandContext(d.Context(), "gdal_translate", args...).Run())
}

// try copies a raster, and returns the notes.
func (d *desk) try(from, to string, options files.Options) (string, error) {
	return filetest.Copy{In: d.path(from), Out: d.path(to), Options: options, AsIs: true}.Notes(d)
}

// copy expects an output with no note.
func (d *desk) copy(from, to string, options files.Options) gdal.Dataset {
	d.Helper()
	if notes, err := d.try(from, to, options); err != nil || notes != "" {
		d.Fatalf("%s to %s: error %v, notes %q", from, to, err, notes)
	}
	return d.open(to)
}

func (d *desk) refused(from, to string, options files.Options, reason string) {
	d.Helper()
	if _, err := d.try(from, to, options); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), reason) || strings.Contains(err.Error(), ".rofdd-") {
		d.Errorf("%s to %s: %v", from, to, err)
	}
}

func (d *desk) values(name string) (all []float64) {
	d.Helper()
	s, err := raster.Open(name, nil)
	d.must(err)
	defer s.Close()
	for _, b := range s.Pages[0].Bands {
		values := make([]float64, geom.Flat(s.Pages[0].Bounds).Len())
		d.must(b.Read(s.Pages[0].Bounds, values))
		all = append(all, values...)
	}
	return all
}

func (d *desk) samePixels(first, second string) {
	d.Helper()
	if !slices.EqualFunc(d.values(d.path(first)), d.values(d.path(second)), func(x, y float64) bool { return math.Abs(x-y) < 1e-4 || math.IsNaN(x) && math.IsNaN(y) }) {
		d.Errorf("%s and %s differ", first, second)
	}
}

func (d *desk) equal(what string, got, want any) {
	d.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		d.Errorf("%s: got %v, want %v", what, got, want)
	}
}

const (
	deskUTM     = `<SRS>EPSG:32633</SRS><GeoTransform>500000, 30, 0, 4000000, 0, -30</GeoTransform>`
	deskDegrees = `<SRS>EPSG:4326</SRS><GeoTransform>0, 1, 0, 50, 0, -1</GeoTransform>`
	deskPoints  = `<GCPList Projection="EPSG:32633"><GCP Pixel="0" Line="0" X="1" Y="2"/><GCP Pixel="9" Line="3" X="5" Y="4"/></GCPList>`
)
