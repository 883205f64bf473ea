package main

import (
	"strings"
	"testing"
)

// grids makes netCDF files with the axes lat and lon.
const grids = `
import h5py, netCDF4, nibabel, tifffile, zarr
from astropy.io import fits
def axis(f, name, values, units, kind='f8'):
    f.createDimension(name, len(values)); f.createVariable(name, kind, name)[:] = values; f[name].units = units
def grid(name, lon=10. + np.arange(24)):
    f = netCDF4.Dataset(name, 'w'); axis(f, 'lat', 40. + np.arange(20), 'degrees_north'); axis(f, 'lon', lon, 'degrees_east')
    return f
`

func TestNetCDFComesBackWithOnlyItsValuesChanged(t *testing.T) {
	b := newBench(t)
	b.python(grids + `
with grid('times.nc') as f:
    axis(f, 'time', 2**60 + np.arange(6), 'nanoseconds since 1970-01-01', 'i8'); f.createVariable('v', 'f4', ('time', 'lat', 'lon'))[:] = v
with grid('last.nc') as f:
    axis(f, 'time', range(6), 'days since 2020-01-01')
    f.createVariable('v', 'f4', ('lat', 'lon', 'time'))[:] = np.moveaxis(v, 0, -1) + 100 * np.arange(6)
with grid('turned.nc', 200 + np.arange(24) / 1000 + 3e-5 * (np.arange(24) == 7)) as f:
    f.createVariable('v', 'f4', ('lon', 'lat'))[:] = v[0].T
with grid('rest.nc') as f:
    f.version = '1.10'; f.createDimension('time', None); f.createDimension('ends', 2)
    f.createVariable('time', 'f8', 'time')[:] = np.arange(6); f['time'].setncatts({'units': 'days since 2020-01-01', 'bounds': 'ends'})
    f.createVariable('bounds', 'f8', ('time', 'ends'))[:] = np.arange(12).reshape(6, 2); f.createVariable('height', 'f8', ())[...] = 2
    f['time'].bounds = 'bounds'
    f.createVariable('v', 'f4', ('time', 'lat', 'lon'), zlib=True)[:] = v; f['v'].setncatts({'coordinates': 'height', 'code': '007'})`)
	for _, name := range []string{"times", "last", "turned", "rest"} {
		if text := b.rofdd(0, "denoise --alpha 5 --scale 1 "+name+".nc o"+name+".nc").expect(0); strings.Contains(text, "note:") {
			t.Errorf("%s: %s", name, text)
		}
	}
	b.python(grids + `
def facts(x): return {k: repr(x.getncattr(k)) for k in x.ncattrs() if not k.startswith('ROFDD_')}
for name in 'times.nc', 'last.nc', 'turned.nc', 'rest.nc':
    a, b = netCDF4.Dataset(name), netCDF4.Dataset('o' + name)
    assert facts(a) == facts(b) and repr(a.dimensions) == repr(b.dimensions) and list(a.variables) == list(b.variables), name
    for k, x in a.variables.items():
        assert (x.dimensions, x.dtype, x.filters(), facts(x)) == (b[k].dimensions, b[k].dtype, b[k].filters(), facts(b[k])), (name, k)
        assert (x[:] == b[k][:]).all() != (k == 'v'), (name, k)
    over = tuple(a['v'].dimensions.index(d) for d in ('lat', 'lon'))
    assert np.allclose(a['v'][:].mean(over), b['v'][:].mean(over), atol=1e-3), name`)
}

func TestValuesThatAreNoPlainMeasurementsAreNamed(t *testing.T) {
	b := newBench(t)
	b.python(grids + `
rng = np.random.default_rng(1)
with grid('codes.nc') as f:
    f.createVariable('s', 'i1', ('lat', 'lon'))[:] = rng.choice([10, 20, 40], (5, 6)).repeat(4, 0).repeat(4, 1)
    f['s'].flag_values = np.int8([10, 20, 40])
x = (100 + 40 * v).astype('i2'); x[..., :4] = -9999; np.save('fill.npy', x)
x = rng.normal(900, 5, (32, 32)).astype('u2'); x[:, :10] = 65535; tifffile.imwrite('fill.tif', x)
x = rng.normal(65400, 5, (20, 24)).astype('u2'); x[6:10, 6:10] = 65535; tifffile.imwrite('bright.tif', x); np.save('bright.npy', x)
image = nibabel.Nifti1Image((v * 1000).astype('i2'), np.eye(4)); image.header.set_slope_inter(0.01, 0); nibabel.save(image, 'scaled.nii')
fits.writeto('sparse.fits', rng.poisson(0.2, (128, 128)).astype('i2'))`)
	for line, note := range map[string]string{
		"codes.nc a.nc --alpha 10": "flag_values", "codes.nc:/s b.nc --alpha 10": "flag_values", "codes.nc c.h5 --alpha 10": "flag_values",
		"fill.npy a.npy": "--nodata -9999", "fill.tif a.tif --alpha 10": "--nodata 65535", "scaled.nii a.nii --sigma 5": "stored values",
		"sparse.fits a.fits": "--type Float32", "sparse.fits b.fits --noise poisson": "--type Float32",
		"bright.tif d.nc --alpha 1e7": "", "bright.npy e.nc --alpha 1e7": "",
	} {
		b.rofdd(0, "denoise "+line).expect(0, note)
	}
	b.python(grids + `
for f in netCDF4.Dataset('a.nc'), netCDF4.Dataset('b.nc'), h5py.File('c.h5'):
    assert (f['s'][:] == netCDF4.Dataset('codes.nc')['s'][:]).all()
for name in 'd.nc', 'e.nc':
    x = max(netCDF4.Dataset(name).variables.values(), key=lambda x: x.size)[:]
    assert not np.ma.is_masked(x) and (x == 65535).sum() == 16, name`)
}

func TestConventionsSpeakBeforeTheGuessAtTheAxes(t *testing.T) {
	b := newBench(t)
	b.python(grids + `
with h5py.File('exchange.h5', 'w') as f:
    f['implements'] = 'exchange'; f['exchange/data'] = v; f['exchange/theta'] = np.arange(6.)
np.save('v.npy', v); np.save('last.npy', v[..., None]); np.save('middle.npy', v[:, None])
for name in 'emd', 'ims', 'cxi', 'mat':
    with h5py.File('scan.' + name, 'w', userblock_size=512 * (name == 'mat')) as f: f['data'] = v`)
	for _, line := range []string{"v.npy deep.npy", "v.npy flat.npy --dims 2", "exchange.h5:/exchange/data angles.npy", "last.npy 0.npy",
		"middle.npy 1.npy", "scan.emd:/data 2.npy", "scan.ims:/data 3.npy", "scan.cxi --dims 3 4.npy", "scan.mat:/data 5.npy"} {
		b.rofdd(0, "denoise --alpha 5 "+line).expect(0)
	}
	b.python(`
assert (np.load('angles.npy') == np.load('flat.npy')).all() and (np.load('deep.npy') != np.load('flat.npy')).any()
for i in range(6): assert (np.load(f'{i}.npy').squeeze() == np.load('deep.npy')).all(), i`)
}

func TestWhatHDF5CopiesStaysTrue(t *testing.T) {
	b := newBench(t)
	b.python(grids + `
import os; os.mkdir('far'); x = (v * 1000).astype('u2')
with h5py.File('packed.h5', 'w') as f: f.create_dataset('data', data=x, chunks=(1, 20, 24), compression=32008, compression_opts=(0, 2))
with h5py.File('frames.h5', 'w') as f: f['frames'] = x
with h5py.File('master.h5', 'w') as f:
    f['data'] = x; layout = h5py.VirtualLayout(x.shape, 'u2'); layout[:] = h5py.VirtualSource('frames.h5', 'frames', x.shape)
    f.create_virtual_dataset('flats', layout)`)
	b.rofdd(0, "denoise packed.h5 a.h5 --type Float32").expect(0)
	b.rofdd(0, "denoise packed.h5 b.h5:/data").expect(0)
	b.rofdd(0, "denoise master.h5:/data far/c.h5").expect(0, "/flats")
	if text := b.rofdd(0, "denoise master.h5:/data c.h5").expect(0); strings.Contains(text, "/flats") {
		t.Error(text)
	}
	b.python(grids + `
for name, size in ('a.h5', 4), ('b.h5', 2):
    data = h5py.File(name)['data']
    assert data.id.get_create_plist().get_filter(0)[2][2:] == (size, 0, 2) and data[:].mean() > 400, name
assert (h5py.File('c.h5')['flats'][:] == h5py.File('frames.h5')['frames'][:]).all()`)
}
