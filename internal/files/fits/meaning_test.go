package fits_test

import (
	"os/exec"
	"testing"

	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/testkit"
)

func TestMosaicsAreSplitAndFunpackReadsTiles(t *testing.T) {
	if _, err := exec.LookPath("funpack"); err != nil {
		testkit.Lacks(t, "funpack")
	}
	t.Chdir(t.TempDir())
	filetest.Python(t, `
from astropy.io import fits
a = np.arange(2 * 8 * 12, dtype='u2').reshape(2, 8, 12)
fits.writeto('a.fits', a[0], fits.Header(dict(BAYERPAT='RGGB')))
fits.HDUList([fits.PrimaryHDU(), fits.CompImageHDU(a, fits.ImageHDU(a, fits.Header(dict(COLORTYP='GBRG'))).header)]).writeto('b.fz')
`)
	for _, names := range [][2]string{{"a.fits", "a2.fits"}, {"a.fits", "a.npy"}, {"a.fits", "a2.fz"}, {"b.fz", "b2.fz"}, {"b.fz", "b.npy"}} {
		filetest.Copy{In: names[0], Out: names[1], Ranks: 3, Map: next}.Must(t)
	}
	filetest.Python(t, `
import subprocess
from astropy.io import fits
from numpy.testing import assert_array_equal as equal
a = np.arange(2 * 8 * 12).reshape(2, 8, 12) + 1
for name in 'a', 'b':
    subprocess.run(['funpack', '-O', name + '3.fits', name + '2.fz'], check=True)
for name, want in ('a2.fits', a[0]), ('a3.fits', a[0]), ('b3.fits', a):
    fits.open(name).verify('exception')
    equal(fits.getdata(name), want)
equal(np.load('a.npy'), a[0].reshape(4, 2, 6, 2))
equal(np.load('b.npy'), a.reshape(2, 4, 2, 6, 2))
`)
}

func TestHolesUnitsAndCoordinatesCross(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import netCDF4, tifffile
for kind, hole in dict(i2=-9999, u2=65535, u1=255, f4=-9999).items():
    tifffile.imwrite(kind + '.tif', np.array([[hole, 2], [3, hole]], kind), extratags=[(42113, 's', 0, str(hole))])
with netCDF4.Dataset('a.nc', 'w') as f:
    for name, unit, values in ('time', 'days since 2020-1-1', [100, 102]), ('y', 'km', [5, 3, 1]), ('x', 'km', [-1, 2, 5, 8]):
        f.createDimension(name, len(values))
        f.createVariable(name, 'f8', name).units, f[name][:] = unit, values
    f.createVariable('v', 'f4', ('time', 'y', 'x')).units, f['v'][:] = 'K', 1
`)
	for _, kind := range []string{"i2", "u2", "u1", "f4"} {
		// The trial that gives notes is read by GDAL, which misreads a right BLANK of unsigned integers.
		if notes := (filetest.Copy{In: kind + ".tif", Out: kind + ".fits", AsIs: true}).Must(t); len(notes) > 0 {
			t.Errorf("%s: %q", kind, notes)
		}
	}
	filetest.Copy{In: "a.nc:/v", Out: "a.fits"}.Must(t)
	filetest.Copy{In: "a.fits:/0", Out: "back.nc"}.Must(t)
	filetest.Python(t, `
import netCDF4
from astropy.io import fits
from numpy.testing import assert_array_equal as equal
for kind in 'i2', 'u2', 'u1', 'f4':
    equal(fits.getdata(kind + '.fits', uint=False), [[3, np.nan], [np.nan, 2]], kind)
    assert isinstance(fits.getheader(kind + '.fits').get('BLANK'), int) == (kind != 'f4'), kind
h = fits.getheader('a.fits')
assert [h[key + n] for n in '123' for key in ('CRVAL', 'CDELT', 'CUNIT')] == [-1, 3, 'km', 5, -2, 'km', 100, 2, 'd'], h
assert (h['BUNIT'], h['DATEREF']) == ('K', '2020-01-01')
f = netCDF4.Dataset('back.nc')
v, = (v for v in f.variables.values() if v.ndim == 3)
assert [list(f[d][:]) for d in v.dimensions] == [[100, 102], [5, 3, 1], [-1, 2, 5, 8]]
assert (v.units, f[v.dimensions[0]].units) == ('K', 'days since 2020-01-01')
`)
}
