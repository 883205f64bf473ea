package netcdf_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/testkit"
)

const prelude = `
from netCDF4 import Dataset
from numpy.testing import assert_array_equal as same, assert_allclose as close
a = np.random.default_rng(1).integers(0, 100, (9, 20, 30))
kinds = 'NETCDF3_CLASSIC NETCDF3_64BIT_OFFSET NETCDF3_64BIT_DATA NETCDF4_CLASSIC NETCDF4'.split()
def new(name, kind='NETCDF4', first=9):
    f = Dataset(name, 'w', format=kind)
    for dim, n in zip('zyx', (first, 20, 30)):
        f.createDimension(dim, n)
    return f
def add(f, name, kind, values, dims=tuple('zyx'), options={}, **attrs):
    v = f.createVariable(name, kind, dims, **options); v[:] = values; v.setncatts(attrs)
    return v
`

func plusOne(x float64) float64 { return x + 1 }

func TestEachKindOfFileKeepsAllElse(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
for i, kind in enumerate(kinds):
    f = new(f'{i}.nc', kind, None); f.title = 'kept'
    b = a.copy(); b[0, 0, :3] = -9, -8, 500
    add(f, 'v', 'i2', b, options=dict(fill_value=-9, zlib=True, complevel=6, fletcher32=True, chunksizes=(2, 7, 8)), missing_value=np.int16(-8),
        scale_factor=np.float32(.5), add_offset=np.float32(3), valid_range=np.int16([0, 99]), actual_range=np.float32([3, 52.5]), units='K')
    add(f, 'other', 'f4', a, options=dict(zlib=True, shuffle=False)); add(f, 'one', 'f8', 4, ()); add(f, 'text', 'S1', list('abcdefghi'), ('z',))
    add(f, 'z', 'f4', 100 - 2 * np.arange(9), ('z',), units='m')
    if kind == 'NETCDF4':
        g = f.createGroup('g/h'); g.setncattr_string('list', ['p', 'q']); g.createDimension('n', 2)
        add(g, 'words', str, np.array(['one', 'two'], 'O'), ('n',)); add(g, 'big', '>i8', a, options=dict(endian='big'))
        add(g, 'enum', f.createEnumType('u1', 'sky', dict(clear=0, dull=1)), np.uint8([1, 0]), ('n',), dict(fill_value=0))
        pair = np.dtype([('p', 'i4'), ('q', 'f8', 2)], align=True)
        add(g, 'pairs', g.createCompoundType(pair, 'pair'), np.array([(1, (2, 3)), (4, (5, 6))], pair), ('n',))
        add(g, 'ragged', g.createVLType('i4', 'row'), np.array([np.int32([1]), np.int32([2, 3])], 'O'), ('n',))
    f.close()
`)
	for i := range 5 {
		for _, kind := range []string{"Int16", "Float32", "UInt16"} {
			filetest.Copy{In: fmt.Sprintf(`NETCDF:"%d.nc":v`, i), Out: fmt.Sprint(kind, i, ".nc"), Options: files.Options{Type: kind}, Ranks: 2,
				Map: plusOne}.Must(t)
		}
	}
	filetest.Copy{In: "0.nc:/v", Out: "beside.nc:/clean", Options: files.Options{Creation: []string{"ZLEVEL=2"}}, Map: plusOne}.Must(t)
	filetest.Python(t, prelude+`
for i, kind in enumerate(kinds):
    for name in 'Int16', 'Float32', 'UInt16':
        old, f = Dataset(f'{i}.nc'), Dataset(f'{name}{i}.nc'); v = f['v']
        assert f.data_model == kind and f.title == 'kept' and f.dimensions['z'].isunlimited() and list(f.variables) == list(old.variables)
        same(v[:].mask, old['v'][:].mask); same(v[:].compressed(), old['v'][:].compressed() + .5)
        assert v[:].mask.sum() == 3 and list(v.actual_range) == [3.5, 53] and list(v.valid_range) == [0, 100] and v.ROFDD_ALPHA == '10' and v.units == 'K'
        assert v.dtype == v.valid_range.dtype == (name.lower() if name != 'UInt16' or i in (2, 4) else 'i2' if v._Unsigned == 'true' else None)
        for key in old.variables:
            assert f[key].filters() == old[key].filters() and f[key].chunking() == old[key].chunking(), (kind, key)
            key == 'v' or same(f[key][:], old[key][:])
g = f['g/h']
assert g.list == ['p', 'q'] and list(g['words'][:]) == ['one', 'two'] and g['enum'][0] == 1 and g['pairs'][1]['q'][1] == 6 and list(g['ragged'][1]) == [2, 3]
same(g['big'][:], a); assert g['big'].endian() == 'big'
f = Dataset('beside.nc'); same(f['clean'][1:], f['v'][1:] + .5)
assert f['clean'].filters()['complevel'] == 2
`)
}

func TestHolesWithoutAMarkStayHoles(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
f = new('in.nc', 'NETCDF3_CLASSIC')
for kind in 'f4', 'i2':
    f.createVariable(kind, kind, tuple('zyx'))[1:] = a[1:]
add(f, 'valid', 'i1', a, valid_max=np.int8(90)); add(f, 'floor', 'f8', a, valid_min=5.)
add(f, 'unsigned', 'i1', (a + 100).astype('i1'), options=dict(fill_value=-100), _Unsigned='true')
f.close()
`)
	for _, name := range []string{"f4", "i2", "valid", "floor", "unsigned"} {
		filetest.Copy{In: "in.nc:/" + name, Out: name + ".nc", Ranks: 3, Map: plusOne}.Must(t)
	}
	filetest.Python(t, prelude+`
for name in 'f4', 'i2', 'valid', 'floor', 'unsigned':
    old, v = Dataset('in.nc')[name][:], Dataset(name + '.nc')[name][:]
    assert old.mask.any() and v.dtype == old.dtype, name
    same(v.mask, old.mask, name); same(v[old != 155].compressed(), old[old != 155].compressed() + 1, name)
`)
}

func TestAxesPassBetweenFormats(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
f = new('in.nc'); f.createDimension('when', 9); f.createDimension('level', 9); f.createDimension('two', 2)
for name, step in ('z', -2), ('y', .1), ('x', .1):
    add(f, name, 'f4', 50 + step * np.arange(len(f.dimensions[name])), (name,), units='mm')
add(f, 'when', 'f8', np.arange(9), ('when',), units='days since 2000-01-01'); add(f, 'level', 'f8', np.arange(9) ** 2, ('level',))
add(f, 'v', 'i2', a, scale_factor=.5, units='K'); add(f, 'series', 'f4', a, ('when', 'y', 'x')); add(f, 'uneven', 'f4', a, ('level', 'y', 'x'))
f.close()
f = new('only.nc'); add(f, 'v', 'u1', a, coordinates='lat'); add(f, 'lat', 'f4', a[0], ('y', 'x')); f.close()
np.save('in.npy', (a + 156).astype('u1'))
`)
	filetest.Copy{In: "in.nc:/v", Out: "v.h5", Ranks: 2}.Must(t)
	filetest.Copy{In: "v.h5", Out: "v.nc:/g/w", Options: files.Options{Creation: []string{"COMPRESS=DEFLATE"}}, Ranks: 2}.Must(t)
	filetest.Copy{In: "in.npy", Out: "plain.nc", Ranks: 2}.Must(t)
	for name, want := range map[string]string{
		"in.nc:/v": "Z2mm Y0.1mm X0.1mm ", "v.h5": "Z2000um Y100um X100um /v is taken", "v.nc": "Z2000um Y100um X100um /g/w is taken", "only.nc": "Z0 Y0 X0 /v is taken",
		"in.nc:/series": "T1days since 2000-01-01 Y0.1mm X0.1mm the axis when is no depth", "in.nc:/uneven": "Z0 Y0.1mm X0.1mm the steps along level are uneven",
	} {
		if got := filetest.Describe(t, name); !strings.HasPrefix(got, want) {
			t.Errorf("%s: %s", name, got)
		}
	}
	filetest.Python(t, prelude+`
import h5py
d, v, plain = h5py.File('v.h5')['v'], Dataset('v.nc')['g/w'], Dataset('plain.nc')['data']
same(d, a); close(d.attrs['element_size_um'], [2000, 100, 100], 1e-4); same(v[:], a / 2); same(plain[:].filled(0), a + 156)
assert v.units == 'K' and v.filters()['zlib'] and plain.dimensions == tuple('zyx')
`)
}

func TestRefusalsNameTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
import h5py
for i, kind in enumerate(kinds):
    f = new(f'{i}.nc', kind, None if i % 2 else 9); add(f, 'v', 'i2', a); add(f, 'w', 'f4', a); add(f, 'text', 'S1', 'a'); f.close()
    open(f'short{i}.nc', 'wb').write(open(f'{i}.nc', 'rb').read()[:-1])
open('head.nc', 'wb').write(open('0.nc', 'rb').read()[:50]); open('text.nc', 'w').write('hello' * 9)
f = new('huge.nc', first=2 * 10 ** 9); f.createVariable('v', 'f4', tuple('zyx'), chunksizes=(1, 20, 30)); f.close()
h5py.File('odd.nc', 'w').create_dataset('v', a.shape, 'f4', compression=300, allow_unknown_filter=True).file.close()
`)
	for in, want := range map[string]string{
		"0.nc": "/v (9 x 20 x 30), /w", "0.nc:/u": "no variable /u", "0.nc:/text": "real numbers", "head.nc": "header is cut short", "text.nc": "does not begin",
		"short0.nc": "up to byte", "short1.nc": "up to byte", "short2.nc": "up to byte", "short4.nc": "cut short", "huge.nc": "absurd", "odd.nc": "filter 300",
	} {
		if _, err := (filetest.Copy{In: in, Out: "out.nc"}).Run(t); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", in, err)
		}
	}
	for want, c := range map[string]filetest.Copy{
		"is taken": {Out: "out.nc:/w"}, "64-bit": {Out: "out.nc", Options: files.Options{Type: "Int64"}}, "illegal": {Out: "out.nc:/-"}, "stays in the group": {Out: "out.nc:/g/v"},
	} {
		c.In = "0.nc:/v"
		if _, err := c.Run(t); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestRealGrids(t *testing.T) {
	modis, sea := testkit.Data(t, "rasters/netcdf_single_modis.nc"), testkit.Data(t, "rasters/netcdf_subdatasets.nc")
	t.Chdir(t.TempDir())
	filetest.Copy{In: modis, Out: "modis.nc", Ranks: 2, Map: plusOne}.Must(t)
	filetest.Copy{In: sea + ":/sst", Out: "sea.nc", Options: files.Options{Type: "Float32"}, Map: plusOne}.Must(t)
	filetest.Python(t, prelude+`
for old, f, name, step in (Dataset(sys.argv[1]), Dataset('modis.nc'), '__xarray_dataarray_variable__', 1), (Dataset(sys.argv[2]), Dataset('sea.nc'), 'sst', .01):
    assert f.data_model == old.data_model and f.__dict__ == old.__dict__
    for key, v in old.variables.items():
        close(f[key][:].filled(-7), (v[:] + step * (key == name)).filled(-7), atol=1e-5)
        assert f[key].ncattrs()[:len(v.ncattrs())] == v.ncattrs()
`, modis, sea)
}

func FuzzAClassicHeaderIsReadOrRefused(f *testing.F) {
	words := func(list ...byte) (data []byte) {
		for _, word := range list {
			data = append(data, 0, 0, 0, word)
		}
		return data
	}
	named := func(letter string) string { return string(words(1)) + letter + "\x00\x00\x00" }
	good := "CDF\x01" + string(words(2, 10, 2)) + named("y") + string(words(0)) + named("x") + string(words(2, 0, 0, 11, 1)) +
		named("v") + string(words(2, 0, 1, 12, 1)) + named("a") + string(words(4, 1, 7, 4, 8, 116, 1, 2, 3, 4))
	for _, seed := range []string{good, good[:40], good[:len(good)-1], "CDF\x05" + good[4:], "CDF\x01" + strings.Repeat("\xff", 40)} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if t.Chdir(t.TempDir()); os.WriteFile("in.nc", data, 0o666) != nil {
			t.Fatal("cannot write")
		}
		_, err := filetest.Copy{In: "in.nc", Out: "out.nc", Reading: files.Reading{Dims: 2}}.Run(t)
		if err != nil && (fault.Status(err) != fault.BadInput || string(data) == good) {
			t.Fatal(err)
		}
	})
}
