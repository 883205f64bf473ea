package job

import (
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
)

const everyKind = `
import h5py, netCDF4, nibabel, tifffile
from astropy.io import fits
from PIL import Image
a = (noisy(0.05) * 200).astype('u1')
np.save('a.npy', a)
nibabel.save(nibabel.Nifti1Image(a.T, np.diag([1, 1, 3, 1])), 'a.nii')
tifffile.imwrite('pages.tif', a, metadata=None, photometric='minisblack')
tifffile.imwrite('image.tif', a[6], metadata=None)
tifffile.imwrite('imagej.tif', a, imagej=True, metadata={'axes': 'ZYX'})
tifffile.imwrite('one-ifd.tif', a, imagej=True, truncate=True, metadata={'axes': 'ZYX'})
tifffile.imwrite('a.ome.tif', a, metadata={'axes': 'ZYX'})
Image.fromarray(a[6]).save('photo.png')
fits.writeto('cube.fits', a); fits.writeto('image.fits', a[6])
with h5py.File('a.h5', 'w') as f: f['in/it'] = a
for name in 'plain', 'depth':
    with netCDF4.Dataset(name + '.nc', 'w') as f:
        for axis, n in zip('zyx', a.shape):
            f.createDimension(axis, n)
            if name == 'depth': f.createVariable(axis, 'f8', axis)[:] = np.arange(n)
        f.createVariable('v', 'f4', tuple('zyx'))[:] = a
`

func TestEachInputTakesItsRoute(t *testing.T) {
	inFolder(t, everyKind)
	type outcome struct {
		raster, deep      bool
		depth, page, band int // of the last field
	}
	volume, pages, bands := outcome{false, true, 12, 1, 1}, outcome{false, true, 1, 12, 1}, outcome{false, true, 1, 1, 12}
	rasterPages, rasterBands := outcome{true, true, 1, 12, 1}, outcome{true, true, 1, 1, 12}
	image, rasterImage := outcome{false, false, 1, 1, 1}, outcome{true, false, 1, 1, 1}
	for _, c := range []struct {
		route
		want outcome
	}{
		{route{name: "a.npy", out: "o.tif"}, volume},
		{route{name: "a.nii", out: "o.nii", Reading: Reading{Dims: 2}}, pages},
		{route{name: "pages.tif", out: "o.tif"}, rasterPages},
		{route{name: "pages.tif", out: "o.tif", Reading: Reading{Dims: 3}}, volume},
		{route{name: "pages.tif", out: "o.mrc"}, pages},
		{route{name: "pages.tif", out: "slices/"}, pages},
		{route{name: "image.tif", out: "o.tif", Reading: Reading{Dims: 3}}, rasterImage},
		{route{name: "imagej.tif", out: "o.tif"}, pages},
		{route{name: "imagej.tif", out: "o.tif", options: files.Options{Bands: []int{1}}}, rasterPages},
		{route{name: "one-ifd.tif", out: "o.tif"}, pages},
		{route{name: "a.ome.tif", out: "o.tif"}, pages},
		{route{name: "photo.png", out: "o.npy"}, image},
		{route{name: "photo.png", out: "o.fits"}, rasterImage},
		{route{name: "image.fits", out: "o.fits"}, image},
		{route{name: "image.fits", out: "o.tif"}, rasterImage},
		{route{name: "cube.fits", out: "o.fits"}, bands},
		{route{name: "cube.fits", out: "o.tif"}, rasterBands},
		{route{name: "a.h5", out: "o.h5"}, bands},
		{route{name: "a.h5", out: "o.tif"}, rasterBands},
		{route{name: "a.h5:/in/it", out: "o.tif"}, volume},
		{route{name: "plain.nc", out: "o.nc"}, bands},
		{route{name: "depth.nc", out: "o.nc"}, rasterBands},
		{route{name: "depth.nc", out: "o.nc", Reading: Reading{Dims: 3}}, volume},
	} {
		in, err := c.open(halo.Alone())
		if err != nil {
			t.Errorf("%+v: %v", c.route, err)
			continue
		}
		fields, _ := in.data(nil)
		last := fields[len(fields)-1]
		if got := (outcome{in.raster != nil, in.deep, last.Layout.Bounds().Size().Z, last.Page, last.Band}); got != c.want {
			t.Errorf("%+v: got %+v, want %+v", c.route, got, c.want)
		}
		in.Close()
	}
}

func TestAnOMEFileOfSeveralImagesIsTakenPageByPage(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import tifffile
with tifffile.TiffWriter('two.ome.tif') as w:
    for side in 8, 12:
        w.write(np.ones((2, side, side), 'u2'), photometric='minisblack')
`)
	r := route{name: "two.ome.tif", out: "out.tif", scratch: "."}
	in, err := r.choose()
	if err != nil {
		t.Fatal(err)
	}
	defer in.close()
	if fields, _ := in.data(nil); len(fields) != 4 || !strings.Contains(strings.Join(in.About().Notices, ""), "page by page") {
		t.Errorf("%d fields, and %q", len(fields), in.About().Notices)
	}
	r.Dims = 3
	if _, err := r.choose(); err == nil || !strings.Contains(err.Error(), "one at a time") {
		t.Error(err)
	}
}

func TestFITSGetsThePixelsOfItsRaster(t *testing.T) {
	inFolder(t, "from astropy.io import fits; a = noisy(0.1)[:2].astype('f4'); a[0, 1, 2] = np.inf; fits.writeto('in.fits', a)")
	for _, out := range []string{"out.fits", "out.tif"} {
		run(t, 3, volumeJob("in.fits", out, Reading{}, 10))
	}
	filetest.Python(t, `
from astropy.io import fits
from osgeo import gdal
np.testing.assert_array_equal(fits.getdata('out.fits'), gdal.Open('out.tif').ReadAsArray()[:, ::-1])
`)
}

func TestADatasetKeepsItsPathAndItsContainer(t *testing.T) {
	inFolder(t, everyKind)
	run(t, 2, volumeJob("a.h5:/in/it", "o.h5", Reading{}, 10))
	filetest.Python(t, "import h5py\nassert h5py.File('o.h5')['in/it'].shape == (12, 20, 24)")
	run(t, 1, volumeJob("a.h5:/in/it", "a.h5", Reading{}, 10))
	filetest.Python(t, "import h5py\nassert (h5py.File('a.h5')['in/it'][:] == h5py.File('o.h5')['in/it'][:]).all()")
}

func TestFilesAreComparedByWhatTheirValuesStandFor(t *testing.T) {
	inFolder(t, everyKind+`
scaled = nibabel.Nifti1Image(a.T, np.eye(4)); scaled.header.set_slope_inter(0.5, 7); nibabel.save(scaled, 'scaled.nii')
np.save('real.npy', 0.5 * a + 10)
both = np.array([a, 255 - a])
tifffile.imwrite('zc.tif', both.transpose(1, 0, 2, 3), imagej=True, metadata={'axes': 'ZCYX'})
tifffile.imwrite('tz.tif', both, imagej=True, metadata={'axes': 'TZYX'})
tifffile.imwrite('cz.ome.tif', both, metadata={'axes': 'CZYX'})`)
	expectComparison(t, Comparing{First: "scaled.nii", Second: "real.npy"}, 1, "RMS 3,")
	expectComparison(t, Comparing{First: "real.npy", Second: "scaled.nii"}, 1, "RMS 3,")
	expectComparison(t, Comparing{First: "zc.tif", Second: "cz.ome.tif", Reading: Reading{Dims: 3}}, 2, "RMS 0,")
	expectComparison(t, Comparing{First: "zc.tif", Second: "tz.tif"}, 24, "RMS 0,")
	for _, name := range []string{"cube.fits", "depth.nc", "one-ifd.tif"} {
		expectComparison(t, Comparing{First: "a.nii", Second: name}, 1, "RMS 0,")
		expectComparison(t, Comparing{First: name, Second: "imagej.tif"}, 12, "RMS 0,")
	}
	if r := run(t, 1, volumeJob("a.nii", "o.npy", Reading{}, 10)); r.Spacing[0] != 3*r.Spacing[2] {
		t.Errorf("the spacing is %v", r.Spacing)
	}
}

func TestTifffileReadsWhatBecameOfItsOwnFiles(t *testing.T) {
	inFolder(t, `
import tifffile
a = np.moveaxis(noisy(0.1)[:6] * 200, 0, -1).astype('u1')
rgb = a[..., :3]
tifffile.imwrite('rgb.tif', rgb, metadata={'axes': 'YXS', 'stain': 'DAPI'})
tifffile.imwrite('old.tif', rgb, description='shape=(20, 24, 3)', metadata=None)
tifffile.imwrite('planar.tif', np.moveaxis(rgb, -1, 0), photometric='rgb', planarconfig='separate')
tifffile.imwrite('pages.tif', np.array([rgb, a[..., 3:]]), photometric='rgb')
tifffile.imwrite('imagej.tif', rgb, imagej=True)
tifffile.imwrite('rgb.ome.tif', rgb)
tifffile.imwrite('turned.tif', a[..., 0], extratags=[(274, 'H', 1, 5)])`)
	for _, name := range []string{"rgb", "old", "planar", "pages", "imagej", "rgb.ome", "turned"} {
		d := volumeJob(name+".tif", "out-"+name+".tif", Reading{}, 1e4)
		if name == "planar" {
			d.Output.Creation = []string{"INTERLEAVE=PIXEL"}
		}
		run(t, 1, d)
	}
	filetest.Python(t, `
import glob, tifffile
def read(name):
    s = tifffile.TiffFile(name).series[0]
    return np.moveaxis(s.asarray(), s.axes.index('S'), -1) if 'S' in s.axes else s.asarray()
for name in glob.glob('out-*'):
    want = read(name[4:])
    assert np.array_equal(read(name), want.T if 'turned' in name else want), name
assert 'DAPI' in tifffile.TiffFile('out-rgb.tif').pages[0].description`)
}
