package main

import "testing"

// claims writes small files that claim far too much.
const claims = `
import gzip, json, os, struct, zipfile
import h5py, netCDF4, numpy as np
N, v = 2_000_000_000, np.random.default_rng(0).random((6, 20, 24), 'f4')
def write(name, text): open(name, 'w').write(text)
def vrt(name, *sources, side=20):
    write(name, f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><VRTRasterBand dataType="Float32" band="1">' + ''.join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{s}</SourceFilename></SimpleSource>' for s in sources) + '</VRTRasterBand></VRTDataset>')
def store(name, shape=None):
    os.makedirs(name)
    array = dict(shape=shape, chunks=[20] * len(shape), dtype='<f4', order='C', fill_value=0, compressor=None, filters=None) if shape else {}
    write(name + ('/.zarray' if shape else '/.zgroup'), json.dumps(dict(array, zarr_format=2)))

np.save('good.npy', v)
cards = dict(SIMPLE='T', BITPIX=-32, NAXIS=3, NAXIS1=24, NAXIS2=20, NAXIS3=N)
write('planes.fits', (''.join(f'{k:8}= {x:>20}'.ljust(80) for k, x in cards.items()) + 'END').ljust(5760))
os.link('planes.fits', 'nameless')
for name, shape in ('planes', (N, 20, 24)), ('pixels', (N, 100000)):
    h5py.File(name + '.h5', 'w').create_dataset('d', shape, 'f4', chunks=(20,) * len(shape)).file.close()
    store(name + '.zarr', shape)
    with netCDF4.Dataset(name + '.nc', 'w') as f:
        f.createVariable('d', 'f4', [f.createDimension(*d) for d in zip('zyx', shape)], chunksizes=(20,) * len(shape))
tags = {256: 100000, 257: 100000, 258: 8, 259: 8, 262: 1, 273: 8, 278: 100000, 279: 10}
open('pixels.tif', 'wb').write(b'II*\0' + struct.pack('<IH', 8, 8) + b''.join(struct.pack('<HHII', k, 4, 1, x) for k, x in tags.items()) + bytes(4))
write('pixels.hdr', f'ENVI\nsamples = 1000\nlines = {N}\nbands = 1\ndata type = 1\n'); write('pixels.img', 'x' * 5000)
open('pixels.tif.gz', 'wb').write(gzip.compress(open('pixels.tif', 'rb').read()))
with zipfile.ZipFile('planes.zip', 'w') as z: z.write('planes.h5')
vrt('pixels.vrt', side=N); vrt('fits.vrt', 'planes.fits'); vrt('h5.vrt', 'HDF5:"planes.h5"://d')
write('warped.vrt', '<VRTDataset rasterXSize="9" rasterYSize="9" subClass="VRTWarpedDataset">'
    '<VRTRasterBand dataType="Byte" subClass="VRTWarpedRasterBand"/><GDALWarpOptions>'
    '<SourceDataset relativeToVRT="1">planes.fits</SourceDataset></GDALWarpOptions></VRTDataset>')
vrt('0.vrt')
for i in range(28): vrt(f'{i + 1}.vrt', f'{i}.vrt', f'{i}.vrt')
for name, depth in ('linked.h5', 30), ('linked.nc', 30), ('old.h5', 30), ('new.h5', 30), ('deep.h5', 300), ('deep.nc', 300):
    with h5py.File(name, 'w') as f:
        f['d'], g = v, f
        for _ in range(depth):
            above, g = g, g.create_group('a')
            if depth == 30: above['b'] = g
with h5py.File('loop.nc', 'w') as f: f['d'], f['g/up'] = v, h5py.SoftLink('/')
at = 'linked.zarr'; store(at); store(at + '/d', v.shape)
for _ in range(30): store(at + '/a'); os.symlink('a', at + '/b'); at += '/a'
vrt('zarr.vrt', 'linked.zarr')
`

func TestWhatASmallFileClaimsIsRefused(t *testing.T) {
	b := newBench(t)
	b.start("/usr/bin/python3", "-c", claims).expect(0)
	for want, names := range map[string][]string{
		"2000000000": {
			"planes.fits", `FITS:"planes.fits":1`, "fits.vrt", "warped.vrt", "DERIVED_SUBDATASET:AMPLITUDE:nameless",
			"planes.h5", "planes.h5:/d", `HDF5:"planes.h5"://d`, "h5.vrt", "planes.zip", "planes.nc", `NETCDF:"planes.nc":d`, "planes.zarr",
			"pixels.h5", "pixels.nc", "pixels.zarr", "pixels.vrt", "pixels.img",
		},
		"absurd shape":    {"pixels.tif", "pixels.tif.gz"},
		"linked so often": {"linked.nc", "linked.nc:/d", "zarr.vrt"},
		"256 deep":        {"deep.h5", "deep.nc", "loop.nc"},
		"1048576 sources": {"28.vrt"},
	} {
		for _, name := range names {
			b.rofdd(0, "denoise", name, "out.tif").expect(2, want)
		}
	}
	b.rofdd(0, "denoise good.npy out.npy --clean planes.fits").expect(2, "2000000000")
	b.rofdd(0, "noise planes.fits out.tif --variance 0.1").expect(2, "2000000000")
	b.rofdd(0, "denoise deep.h5:/d out.h5 --type Float64").expect(2, "256 deep")
	b.rofdd(0, "compare good.npy planes.h5").expect(2, "absurd")
	b.rofdd(0, "denoise pixels.tif out.npy --dims 3").expect(2, "100000 x 100000")

	// Groups that are linked twice hinder neither our own readers, nor an output that replaces them or lies beside them.
	for _, line := range []string{"linked.h5 o.h5", "deep.h5:/d p.h5", "linked.zarr o.npy", "0.vrt new.tif", "0.vrt old.h5 --format GTiff --overwrite"} {
		b.rofdd(0, "denoise --alpha 10 "+line).expect(0)
	}
}

func TestASparseVariableStaysSparse(t *testing.T) {
	b := newBench(t)
	b.start("/usr/bin/python3", "-c", `
import netCDF4, numpy as np
with netCDF4.Dataset('in.nc', 'w') as f:
    for name, n in dict(y=20, x=24, p=10000, q=10000, far=10**9, t=None).items(): f.createDimension(name, n)
    f.createVariable('d', 'f4', ('y', 'x'))[:] = np.random.default_rng(0).random((20, 24))
    f.createVariable('one', 'f4', ('p', 'q'), chunksizes=(90, 90))[9999, 5] = 1
    f.createVariable('vast', 'i2', ('far', 'p'), chunksizes=(9, 9), fill_value=7)[10**8, 9999] = 2
    f.createVariable('never', 'f8', ('p', 'q'))
    f.createVariable('records', 'f4', ('t', 'x'), chunksizes=(1, 24))[[3, 5000]] = 3
    f.createVariable('texts', str, ('far',), chunksizes=(9,))[70] = 'word'
`).expect(0)
	b.rofdd(0, "denoise in.nc:/d out.nc --alpha 10").expect(0)
	b.start("/usr/bin/python3", "-c", `
import netCDF4, os
f = netCDF4.Dataset('out.nc')
assert os.path.getsize('out.nc') < 2 * os.path.getsize('in.nc')
assert f['one'][9999].compressed().tolist() == [1] and f['vast'][10**8, -2:].tolist() == [None, 2] and f['never'][5].count() == 0
assert f['records'].shape == (5001, 24) and f['records'][:].sum() == 144 and list(f['texts'][70:72]) == ['word', '']
`).expect(0)
}
