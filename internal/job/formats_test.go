package job

import (
	"reflect"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/job/report"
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

func TestAnInputIsToldByItsContent(t *testing.T) {
	inFolder(t, everyKind+`
import shutil
for name in 'a.npy', 'a.nii', 'imagej.tif', 'cube.fits', 'a.h5', 'depth.nc', 'photo.png': shutil.copy(name, name + '.mrc')`)
	type outcome struct {
		raster, deep      bool
		depth, page, band int // of the last field
	}
	volume, pages := outcome{false, true, 12, 1, 1}, outcome{false, true, 1, 12, 1}
	rasterPages, bands, image := outcome{true, true, 1, 12, 1}, outcome{true, true, 1, 1, 12}, outcome{true, false, 1, 1, 1}
	for _, c := range []struct {
		names string
		files.Reading
		want outcome
	}{
		{"a.npy a.npy.mrc a.nii.mrc a.h5:/in/it a.h5.mrc:/in/it", files.Reading{}, volume},
		{"pages.tif imagej.tif depth.nc", files.Reading{Dims: 3}, volume},
		{"a.nii", files.Reading{Dims: 2}, pages},
		{"imagej.tif imagej.tif.mrc one-ifd.tif a.ome.tif", files.Reading{}, pages},
		{"imagej.tif", files.Reading{Bands: []int{1}}, pages},
		{"pages.tif", files.Reading{}, rasterPages},
		{"cube.fits cube.fits.mrc a.h5 a.h5.mrc HDF5:a.h5://in/it plain.nc depth.nc depth.nc.mrc", files.Reading{}, bands},
		{"image.tif image.fits photo.png photo.png.mrc", files.Reading{Dims: 3}, image},
	} {
		for _, name := range strings.Fields(c.names) {
			in, err := files.Open(halo.Alone(), name, c.Reading)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			last := in.Fields[len(in.Fields)-1]
			if got := (outcome{in.Raster, in.Deep, last.Layout.Bounds().Size().Z, last.Page, last.Band}); got != c.want {
				t.Errorf("%s, %+v: got %+v, want %+v", name, c.Reading, got, c.want)
			}
			in.Close()
		}
	}
}

func TestTheOutputsFormatChangesNoPixel(t *testing.T) {
	inFolder(t, everyKind)
	for _, in := range []string{"cube.fits", "depth.nc", "a.h5", "pages.tif", "imagej.tif"} {
		var first []report.Solve
		for _, ending := range []string{".tif", ".npy", ".nc", ".fits", ".zarr"} {
			solves := run(t, 1, volumeJob(in, "of-"+in+ending, files.Reading{}, 0)).Solves
			if first == nil {
				first = solves
			} else if !reflect.DeepEqual(solves, first) {
				t.Errorf("%s to %s: %+v, and to .tif %+v", in, ending, solves[0], first[0])
			}
		}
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
	in, err := files.Open(halo.Alone(), "two.ome.tif", files.Reading{})
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	if len(in.Fields) != 4 || !strings.Contains(strings.Join(in.Notices(), ""), "page by page") {
		t.Errorf("%d fields, and %q", len(in.Fields), in.Notices())
	}
	_, err = files.Open(halo.Alone(), "two.ome.tif", files.Reading{Dims: 3})
	if err == nil || !strings.Contains(err.Error(), "one at a time") {
		t.Error(err)
	}
}

func TestFITSGetsThePixelsOfItsRaster(t *testing.T) {
	inFolder(t, "from astropy.io import fits; a = noisy(0.1)[:2].astype('f4'); a[0, 1, 2] = np.inf; fits.writeto('in.fits', a)")
	for _, out := range []string{"out.fits", "out.tif"} {
		run(t, 3, volumeJob("in.fits", out, files.Reading{}, 10))
	}
	filetest.Python(t, `
from astropy.io import fits
from osgeo import gdal
np.testing.assert_array_equal(fits.getdata('out.fits'), gdal.Open('out.tif').ReadAsArray()[:, ::-1])
`)
}

func TestADatasetKeepsItsPathAndItsContainer(t *testing.T) {
	inFolder(t, everyKind)
	run(t, 2, volumeJob("a.h5:/in/it", "o.h5", files.Reading{}, 10))
	filetest.Python(t, "import h5py\nassert h5py.File('o.h5')['in/it'].shape == (12, 20, 24)")
	run(t, 1, volumeJob("a.h5:/in/it", "a.h5", files.Reading{}, 10))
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
	expectComparison(t, Comparing{First: "zc.tif", Second: "cz.ome.tif", Reading: files.Reading{Dims: 3}}, 2, "RMS 0,")
	expectComparison(t, Comparing{First: "zc.tif", Second: "tz.tif"}, 24, "RMS 0,")
	for _, name := range []string{"cube.fits", "depth.nc", "one-ifd.tif"} {
		expectComparison(t, Comparing{First: "a.nii", Second: name}, 1, "RMS 0,")
		expectComparison(t, Comparing{First: name, Second: "imagej.tif"}, 12, "RMS 0,")
	}
	if r := run(t, 1, volumeJob("a.nii", "o.npy", files.Reading{}, 10)); r.Spacing[0] != 3*r.Spacing[2] {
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
		d := volumeJob(name+".tif", "out-"+name+".tif", files.Reading{}, 1e4)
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
