package zarr_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/testkit"
)

// zarr3 moves to a new folder, and returns what runs a script there with zarr 3 and xarray.
func zarr3(t *testing.T) func(script string) {
	python, _ := filepath.Abs("../../../bin/tools/zarr3/bin/python")
	if _, err := os.Stat("../../../bin/tools/zarr3/ready"); err != nil {
		testkit.Lacks(t, "zarr 3 and xarray; run make bin/tools/zarr3/ready")
	}
	t.Chdir(t.TempDir())
	return func(script string) {
		t.Helper()
		const imports = `
import json, os, numpy as np, zarr
from zarr.codecs import *
from numpy.testing import assert_array_equal as same, assert_allclose as close
a = np.random.default_rng(1).integers(0, 100, (9, 20, 30))
def edit(name, **keys):
    doc = json.load(open(name + '/zarr.json')); json.dump(doc | keys, open(name + '/zarr.json', 'w'))
`
		if out, err := exec.CommandContext(t.Context(), python, "-W", "ignore", "-c", imports+script).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
}

func creation(options string) files.Options { return files.Options{Creation: strings.Fields(options)} }

func refuses(t *testing.T, c filetest.Copy, want string) {
	t.Helper()
	if _, err := c.Run(t); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: %v", want, err)
	}
}

func TestV3CodecsAndShardsComeBack(t *testing.T) {
	python := zarr3(t)
	const cases = `
from zarr.codecs import numcodecs as nc
big, turn = BytesCodec(endian='big'), TransposeCodec(order=(1, 2, 0))
def shards(inner, **more): return dict(chunks=(8, 14, 16), compressors=None, serializer=ShardingCodec(chunk_shape=inner, **more))
cases = [('u1', {}), ('i2', dict(serializer=big, filters=[turn], compressors=[GzipCodec(), Crc32cCodec()])),
    ('f2', dict(compressors=[Crc32cCodec(), BloscCodec(shuffle='bitshuffle')], chunk_key_encoding=dict(name='v2', separator='.'))),
    ('i4', dict(filters=[nc.Delta(dtype='<i4')], serializer=big, compressors=[nc.Shuffle(elementsize=4), nc.LZ4()],
        chunk_key_encoding=dict(name='default', separator='.'))),
    ('f4', dict(shards=(8, 14, 16))), ('u2', shards((4, 7, 8), codecs=[turn, big, BloscCodec()], index_location='start')),
    ('f8', dict(shards((2, 2, 4), index_codecs=[BytesCodec()]), filters=[turn]))]
a[4:8, 7:14, :8] = 7; a[:4, :7, :8] = 6; a[8:, 14:, 16:] = 7
`
	python(cases + `
for i, (kind, more) in enumerate(cases):
    zarr.create_array(f'{i}.zarr', shape=a.shape, dtype=kind, fill_value=7, attributes=dict(who='é'),
        **dict(chunks=(4, 7, 8)) | more)[:] = a
edit('4.zarr', fill_value='0x40e00000', extra=dict(must_understand=False))
bad = dict(codec=dict(codecs=['bytes', 'odd']), key=dict(odd={}), grid=dict(chunk_grid='odd'),
    store=dict(storage_transformers=['odd']), sum={})
for name, keys in bad.items():
    zarr.create_array(f'{name}.zarr/', name='a', data=a, chunks=(9, 10, 10), shards=a.shape); edit(f'{name}.zarr/a', **keys)
with open('sum.zarr/a/c/0/0/0', 'r+b') as f: f.seek(-9, 2); f.write(b'x')
`)
	for i := range 7 {
		c := filetest.Copy{In: fmt.Sprint(i, ".zarr"), Out: fmt.Sprint("same", i, ".zarr"), Ranks: 3, Map: plusOne}
		c.Must(t)
		c.Out, c.Ranks, c.Type = fmt.Sprint("wide", i, ".zarr"), 1, "Float64"
		c.Must(t)
	}
	filetest.Copy{In: "5.zarr", Out: "5.npy"}.Must(t)
	for name, want := range map[string]string{
		"codec": `codec "odd"`, "key": `extension "odd"`, "grid": `grid "odd"`, "store": `transformer "odd"`, "sum": "CRC-32C",
	} {
		refuses(t, filetest.Copy{In: name + ".zarr", Out: "no.npy"}, want)
	}
	refuses(t, filetest.Copy{In: "0.zarr", Out: "no.zarr", Options: creation("FORMAT=ZARR_V2")}, "leave out FORMAT")
	python(cases + `
same(np.load('5.npy'), a)
for i, (kind, more) in enumerate(cases):
    old = zarr.open_array(f'{i}.zarr')
    for name, want in ('same', kind.replace('f2', 'f4')), ('wide', 'f8'):
        z = zarr.open_array(f'{name}{i}.zarr')
        same(z[:], a + 1, f'{name}{i}')
        assert (z.metadata.zarr_format, z.dtype, z.fill_value, z.attrs['who'], z.attrs['ROFDD_ALPHA']) == (3, want, 7, 'é', '10')
        assert (z.metadata.chunk_grid, z.metadata.chunk_key_encoding) == (old.metadata.chunk_grid, old.metadata.chunk_key_encoding)
        assert name == 'wide' or i in (2, 3, 6) or z.metadata.codecs == old.metadata.codecs, i
assert open('same5.zarr/c/0/0/0', 'rb').read(16) == b'\xff' * 16
`)
}

func TestV3ImagesAndMapsKeepTheirMeaning(t *testing.T) {
	python := zarr3(t)
	python(`
import xarray as xr
g = zarr.open_group('in.zarr'); g.create_array('0', data=a.astype('u2'), chunks=(3, 5, 5), shards=(9, 10, 10), dimension_names='zyx')
g.create_array('1', shape=(9, 10, 15), dtype='u2', dimension_names='zyx')
steps = lambda s: [dict(type='scale', scale=[3, s, s]), dict(type='translation', translation=[0, 10, 20])]
g.attrs['ome'] = dict(version='0.5', omero=dict(channels=[dict(window=dict(min=0, start=5, end=90, max=99))]), multiscales=[dict(
    axes=[dict(name=n, type='space', unit='micrometer') for n in 'zyx'],
    datasets=[dict(path=str(i), coordinateTransformations=steps(s)) for i, s in enumerate([.5, 1])])])
zarr.consolidate_metadata('in.zarr')
v = xr.DataArray(np.where(a == 3, np.nan, a), dims=('time', 'lat', 'lon'), coords=dict(lat=40. + np.arange(20)))
xr.Dataset(dict(v=v)).to_zarr('map.zarr', zarr_format=3, encoding=dict(v=dict(_FillValue=-9.)))
np.save('in.npy', a.astype('f4'))
`)
	if got := filetest.Describe(t, "map.zarr"); !strings.HasPrefix(got, "T0 Y1 X0 ") {
		t.Error(got)
	}
	for _, c := range []filetest.Copy{
		{In: "in.zarr", Out: "out.zarr", Ranks: 2, Map: plusOne}, {In: "in.zarr", Out: "out.nc"},
		{In: "out.nc", Out: "back.zarr", Options: creation("FORMAT=ZARR_V3")},
		{In: "in.zarr", Out: "in.zarr:/0", Options: files.Options{Overwrite: true, Type: "Float32"}, Map: plusOne},
		{In: "map.zarr", Out: "f4.zarr", Options: files.Options{Type: "Float32"}, Map: plusOne},
		{In: "map.zarr", Out: "i2.zarr", Options: files.Options{Type: "Int16"}, Map: plusOne},
		{In: "map.zarr:/v", Out: "map.zarr:/w", Map: plusOne},
		{In: "in.npy", Out: "map.zarr:/g/n", Reading: files.Reading{NoData: new(3.0)}, Ranks: 2},
	} {
		c.Must(t)
	}
	python(`
import xarray as xr
for name in 'out.zarr', 'in.zarr':
    g = zarr.open_consolidated(name); same(g['0'], a + 1); close(g['1'], (a + 1).reshape(9, 10, 2, 15, 2).mean((2, 4)), atol=.5)
    assert g['0'].shards == (9, 10, 10) and g['1'].attrs['ROFDD_ALPHA'] and g.attrs['ome']['omero']['channels'][0]['window']['max'] == 100
ome = zarr.open_group('back.zarr').attrs['ome']; d = xr.open_zarr('back.zarr', consolidated=False)
assert ome['version'] == '0.5' and ome['multiscales'][0]['datasets'][0]['coordinateTransformations'][1]['translation'] == [0, 10, 20]
same(d['0'], a); same(d.x, 20 + .5 * np.arange(30))
holed = np.where(a == 3, np.nan, a)
for name, key in ('f4', 'v'), ('i2', 'v'), ('map', 'w'):
    v = xr.open_zarr(name + '.zarr', consolidated=True)[key]; same(v, holed + 1); same(v.lat, 40 + np.arange(20))
same(xr.open_zarr('map.zarr', consolidated=True).v, holed); same(xr.open_zarr('map.zarr', group='g', consolidated=True).n, holed)
`)
}

func TestRastersOptionsAndZerosAsOthersReadThem(t *testing.T) {
	python := zarr3(t)
	const gdal = prelude + "from osgeo import gdal, osr\nplace = (500000, 10, 0, 4000000, 0, -10)\n"
	filetest.Python(t, gdal+`
d = gdal.GetDriverByName('GTiff').Create('in.tif', 30, 20, 1, gdal.GDT_UInt16); d.SetGeoTransform(place)
crs = osr.SpatialReference(); crs.ImportFromEPSG(32633); d.SetSpatialRef(crs); d.WriteArray(a[0]); d = None
np.save('zeros.npy', a); zarr.save_array('zeros.zarr', a[0].astype('u2'), fill_value=0)
g = zarr.open_group('flat.zarr'); g.attrs['title'] = 'made up'
g.array('lat', 40. + np.arange(20), fill_value=None).attrs['_ARRAY_DIMENSIONS'] = ['lat']
g.array('sst', a[0].astype('f4'), chunks=(7, 8), fill_value=0).attrs.update(_ARRAY_DIMENSIONS=['lat', 'lon'], units='K')
assert (a[0] == 0).any()
`)
	for i, options := range []string{
		"", "COMPRESS=ZSTD ZSTD_LEVEL=2 BLOCKSIZE=8,16 DIM_SEPARATOR=. ARRAY_NAME=Red", "COMPRESS=LZMA", "compress=lz4", "COMPRESS=GZIP",
		"BLOSC_CNAME=zstd BLOSC_SHUFFLE=BIT", "FORMAT=ZARR_V3 COMPRESS=ZLIB", "FORMAT=ZARR_V3 COMPRESS=ZSTD",
	} {
		filetest.Copy{In: "in.tif", Out: fmt.Sprint(i, ".zarr"), Options: creation(options), AsIs: true}.Must(t)
	}
	for in, out := range map[string]string{
		"zeros.npy": "z.zarr", "zeros.zarr": "z.tif", "flat.zarr": "f.zarr", "0.zarr": "0.tif", "1.zarr": "1.tif", "7.zarr": "7.tif",
	} {
		filetest.Copy{In: in, Out: out, AsIs: true}.Must(t)
	}
	for option, want := range map[string]string{"ZSTD_LEVEL=23": "1 to 22", "BLOCKSIZE=1,2,3,4": "last axes", "TILED=YES": "there are"} {
		refuses(t, filetest.Copy{In: "in.tif", Out: "no.zarr", Options: creation(option), AsIs: true}, want)
	}
	filetest.Python(t, gdal+`
for name in [f'{i}.zarr' for i in range(6)] + ['0.tif', '1.tif', '7.tif', 'z.tif']:
    d = gdal.Open(name); same(d.ReadAsArray(), a[0]); assert d.GetRasterBand(1).GetNoDataValue() is None, name
    assert name == 'z.tif' or d.GetGeoTransform() == place and d.GetSpatialRef().GetAuthorityCode(None) == '32633', name
`)
	python(`
import xarray as xr
for i, codec in enumerate(['lz4', 'level=2', 'LZMA', 'LZ4', 'GZip', "'zstd', clevel=5, shuffle=BITSHUFFLE", 'zlib', 'ZstdCodec']):
    name = 'Red' if i == 1 else '0'; v = xr.open_zarr(f'{i}.zarr', consolidated=False)[name]
    same(v.squeeze(), a[0]); same(v.y, 3999995 - 10 * np.arange(20)); assert '32633' in v[v.grid_mapping].crs_wkt
    assert codec in repr(zarr.open(f'{i}.zarr')[name].compressors), i
assert zarr.open('1.zarr')['Red'].chunks[-2:] == (8, 16) and any(n.endswith('2.1') for n in os.listdir('1.zarr/Red'))
same(xr.open_zarr('z.zarr', consolidated=False)['0'], a)
d = xr.open_zarr('f.zarr', consolidated=False); same(d.sst, a[0]); same(d.lat, 40 + np.arange(20))
assert (d.title, d.sst.units, d.sst.encoding['chunks'], set(d.variables)) == ('made up', 'K', (7, 8), {'lat', 'sst'})
`)
}
