package raster

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

// inbox is a folder of inputs.
type inbox struct {
	*testing.T
	dir string
}

// newInbox runs a script there, which finds GDAL, numpy and save(name, pixels, driver, options) ready.
func newInbox(t *testing.T, script string) inbox {
	t.Helper()
	t.Parallel()
	b := inbox{t, t.TempDir()}
	if script == "" {
		return b
	}
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", `
import os, gzip, tarfile, zipfile, numpy as np
from osgeo import gdal, gdal_array, osr
gdal.UseExceptions()
def noisy(*shape, dtype="uint8"): return np.random.default_rng(1).normal(100, 9, shape).astype(dtype)
def save(name, pixels, driver="GTiff", *options):
    ds = gdal_array.OpenArray(pixels)
    ds.SetGeoTransform((10, .5, 0, 50, 0, -.5))
    ds.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    return gdal.GetDriverByName(driver).CreateCopy(name, ds, options=list(options))
def pack(name, *files):
    with zipfile.ZipFile(name, "w") if name.endswith("zip") else tarfile.open(name, "w:gz" if name.endswith("gz") else "w") as archive:
        for file in files: (archive.write if name.endswith("zip") else archive.add)(file)
def squeeze(name, to): open(to, "wb").write(gzip.compress(open(name, "rb").read()))
`+script)
	cmd.Dir = b.dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return b
}

// at puts the folder in place of an @, or else before the name.
func (b inbox) at(name string) string {
	if strings.Contains(name, "@") {
		return strings.ReplaceAll(name, "@", b.dir+"/")
	}
	return filepath.Join(b.dir, name)
}

func (b inbox) put(name, text string) {
	b.Helper()
	if err := os.WriteFile(b.at(name), []byte(text), 0o644); err != nil {
		b.Fatal(err)
	}
}

func (b inbox) open(name string) *Source {
	b.Helper()
	s, err := Open(b.at(name), nil)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(s.Close)
	return s
}

func (b inbox) values(p *Page) []float64 {
	b.Helper()
	values := make([]float64, area(p.Bounds))
	if err := p.Bands[0].Read(p.Bounds, values); err != nil {
		b.Fatal(err)
	}
	return values
}

func (b inbox) expect(name string, want []float64) *Source {
	b.Helper()
	s := b.open(name)
	if got := b.values(s.Pages[0]); !slices.EqualFunc(got, want, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }) {
		b.Errorf("%s reads as %v, not %v", name, got, want)
	}
	return s
}

func (b inbox) refuse(name string, texts ...string) {
	b.Helper()
	s, err := Open(b.at(name), nil)
	if err == nil {
		s.Close()
	}
	if fault.Status(err) != fault.BadInput || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(err.Error(), text) }) {
		b.Errorf("%s: want a refusal with %q, got %v", name, texts, err)
	}
}

func (b inbox) look(p *Page, see func(gdal.Dataset)) {
	b.Helper()
	if err := p.with(0, func(ds gdal.Dataset) error { see(ds); return nil }); err != nil {
		b.Fatal(err)
	}
}

func TestOpenRefusesWhatIsCutShortAndNothingWhole(t *testing.T) {
	b := newInbox(t, `
for folder in "whole", "cut":
    os.mkdir(folder); os.chdir(folder)
    def cut(name, lost=1):
        if folder == "cut": os.truncate(name, os.path.getsize(name) - lost)
    save("wide.bil", noisy(4, 50000), "EHdr"); cut("wide.bil")
    for name, driver in ("a.dat", "ENVI"), ("b.pgm", "PNM"), ("c.lan", "LAN"), ("d.ers", "ERS"), ("e.pix", "PCIDSK"), ("f.map", "PCRaster"), ("g.nc", "netCDF"), ("h.gtx", "GTX"):
        save(name, noisy(40, 60, dtype="float32" if driver == "GTX" else "uint8"), driver)
    for how in "PIXEL", "FILE", "TILED": save(how + ".pix", noisy(2, 40, 60), "PCIDSK", "INTERLEAVING=" + how)
    gdal.Translate("a.vrt", "a.dat")
    gdal.Warp("warped.vrt", "a.dat", format="VRT")
    os.mkdir("sub")
    vrt = '<VRTDataset rasterXSize="%d" rasterYSize="40"><VRTRasterBand dataType="%s" band="1"%s</VRTRasterBand></VRTDataset>'
    simple = '><SimpleSource><SourceFilename relativeToVRT="1">%s</SourceFilename></SimpleSource>'
    raw = ' subClass="VRTRawRasterBand"><SourceFilename relativeToVRT="1">a.dat</SourceFilename><ImageOffset>%d</ImageOffset><PixelOffset>2</PixelOffset><LineOffset>%d</LineOffset>'
    open("sub/nested.vrt", "w").write(vrt % (60, "Byte", simple % "../a.vrt"))
    open("variable.vrt", "w").write(vrt % (60, "Byte", simple % 'NETCDF:"g.nc":Band1'))
    open("raw.vrt", "w").write(vrt % (30, "Int16", raw % (0, 60)))
    open("upward.vrt", "w").write(vrt % (30, "Int16", raw % (2340, -60)))
    pack("short.tar", "a.hdr", "a.dat")
    if folder == "cut": os.truncate("short.tar", tarfile.open("short.tar").getmember("a.dat").offset_data + 2000)
    squeeze("a.dat", "stream.dat"); cut("stream.dat", 200)
    for name in "a.dat", "b.pgm", "c.lan", "d", "f.map", "h.gtx": cut(name)
    for name in "e.pix", "PIXEL.pix": cut(name, os.path.getsize(name) - 512 * int(open(name, "rb").read()[304:320]))
    cut("FILE.002")
    cut("g.nc", 100)
    squeeze("a.dat", "z.dat")
    for name in "z.hdr", "stream.hdr": open(name, "w").write(open("a.hdr").read() + "file compression = 1\n")
    pack("a.zip", "a.dat", "a.hdr")
    os.chdir("..")
`)
	for _, name := range strings.Fields(`@wide.bil @a.dat @b.pgm @c.lan @d.ers @e.pix @PIXEL.pix @FILE.pix @f.map @g.nc @h.gtx
		@a.vrt @warped.vrt @sub/nested.vrt @variable.vrt @raw.vrt @upward.vrt @z.dat @stream.dat @a.zip /vsizip/@a.zip/a.dat
		/vsitar/@short.tar/a.dat DERIVED_SUBDATASET:AMPLITUDE:@a.dat vrt://@a.dat`) {
		b.values(b.open(strings.Replace(name, "@", "@whole/", 1)).Pages[0])
		b.refuse(strings.Replace(name, "@", "@cut/", 1), "truncated")
	}
	b.open("whole/TILED.pix") // it is shorter than its header says
	if !b.open("whole/sub/nested.vrt").Has(b.at("whole/a.hdr")) {
		t.Error("the files behind a nested VRT are not listed")
	}
}

func TestAnArchiveOfOneRasterIsRead(t *testing.T) {
	b := newInbox(t, `
for name, driver in ("a.tif", "GTiff"), ("b.bil", "EHdr"), ("c.asc", "AAIGrid"): save(name, noisy(9, 7), driver)
open("README.txt", "w").write("Heights.")
squeeze("a.tif", "a.tif.gz"); squeeze("c.asc", "c.asc.gz"); os.remove("c.asc")
for name in "a.zip", "a.tar", "a.tgz", "a.tar.gz": pack(name, "README.txt", "a.tif")
pack("b.zip", "b.hdr", "b.prj", "b.bil")
pack("two.zip", "a.tif", "b.bil", "b.hdr")
pack("none.zip", "README.txt")
`)
	want := b.values(b.open("a.tif").Pages[0])
	for _, name := range []string{"a.tif.gz", "c.asc.gz", "a.zip", "a.tar", "a.tgz", "a.tar.gz", "b.zip"} {
		if s := b.expect(name, want); !s.Has(b.at(name)) || s.Has(b.at("a.tif")) {
			t.Errorf("%s consists of %q", name, s.Files)
		}
	}
	if !b.open("c.asc.gz").Has(b.at("c.prj")) || !b.open("/vsizip/{@two.zip}/a.tif").Has(b.at("two.zip")) {
		t.Error("a sidecar or an archive is not listed")
	}
	b.refuse("two.zip", b.at("/vsizip/@two.zip/a.tif\n"), b.at("/vsizip/@two.zip/b.bil"))
	b.refuse("none.zip", "holds no raster")
}

func TestEachOrientationOfATIFFIsShownAsMeant(t *testing.T) {
	b := newInbox(t, `
import tifffile
pixels = np.arange(1, 7, dtype="uint8").reshape(2, 3)
ink = np.stack([255 - pixels] + 3 * [0 * pixels], -1)
for tag in range(1, 9):
    extra = [(274, "H", 1, tag)]
    tifffile.imwrite(f"little{tag}.tif", pixels, extratags=extra)
    tifffile.imwrite(f"big{tag}.tif", pixels, extratags=extra, bigtiff=True, byteorder=">")
    tifffile.imwrite(f"cmyk{tag}.tif", ink, extratags=extra, photometric="separated")
    tifffile.imwrite("pages.tif", pixels, extratags=extra, append=True, metadata=None)
tifffile.imwrite("strips.tif", ink, extratags=[(274, "H", 1, 3)], photometric="separated", rowsperstrip=1)
`)
	pages := b.open("pages.tif").Pages
	for i, want := range [][]float64{
		{1, 2, 3, 4, 5, 6}, {3, 2, 1, 6, 5, 4}, {6, 5, 4, 3, 2, 1}, {4, 5, 6, 1, 2, 3},
		{1, 4, 2, 5, 3, 6}, {4, 1, 5, 2, 6, 3}, {6, 3, 5, 2, 4, 1}, {3, 6, 2, 5, 1, 4},
	} {
		for _, name := range []string{"little", "big", "cmyk"} {
			b.expect(fmt.Sprint(name, i+1, ".tif"), want)
		}
		if got := b.values(pages[i]); !slices.Equal(got, want) || pages[i].Bounds.Dx() != 3-i/4 {
			t.Errorf("page %d reads as %v in %v", i+1, got, pages[i].Bounds)
		}
	}
	b.refuse("strips.tif", "save it as RGB")
}

func TestTheOrientationOfAHEICIsLeftToItsDecoder(t *testing.T) {
	b := newInbox(t, `
import ctypes as c, ctypes.util, struct
heif = c.CDLL(ctypes.util.find_library("heif"))
heif.heif_context_alloc.restype = heif.heif_image_get_plane.restype = c.c_void_p
context, encoder, image, handle, stride = c.c_void_p(heif.heif_context_alloc()), c.c_void_p(), c.c_void_p(), c.c_void_p(), c.c_int()
assert heif.heif_context_get_encoder_for_format(context, 1, c.byref(encoder)) == 0
heif.heif_image_create(128, 64, 1, 10, c.byref(image))
heif.heif_image_add_plane(image, 10, 128, 64, 8)
c.memset(heif.heif_image_get_plane(image, 10, c.byref(stride)), 99, 64 * stride.value)
assert heif.heif_context_encode_image(context, image, encoder, None, c.byref(handle)) == 0
exif = b"II*\0" + struct.pack("<IHHHIII", 8, 1, 274, 3, 1, 6, 0)
heif.heif_context_add_exif_metadata(context, handle, exif, len(exif))
heif.heif_context_write_to_file(context, b"a.heic")
`)
	if p := b.open("a.heic").Pages[0]; p.Bounds.Dx() != 128 || !p.orientation.Turns() {
		t.Errorf("the picture is %v, and its tag is dropped: %v", p.Bounds, p.orientation.Turns())
	}
}

func TestSidecarsDescribeTheFirstPageAndFloat16IsNamed(t *testing.T) {
	b := newInbox(t, `
import tifffile
for _ in range(2): tifffile.imwrite("a.tif", noisy(4, 4, dtype="float16"), append=True, metadata=None)
`)
	b.put("a.tif.aux.xml", `<PAMDataset><GeoTransform>5,1,0,9,0,-1</GeoTransform><PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand></PAMDataset>`)
	for _, name := range []string{"a.tif", "GTIFF_DIR:1:@a.tif"} {
		s := b.open(name)
		if p := s.Pages[0]; !p.located || !sameValue(p.Bands[0].nodata, new(7.0)) || !strings.Contains(fmt.Sprint(s.Notices), "Float16") {
			t.Errorf("%s: located %v, nodata %v, notices %q", name, p.located, p.Bands[0].nodata, s.Notices)
		}
	}
}
