package zarr_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/testkit"
)

const prelude = `
from numcodecs import *
import json, os, zarr
from numpy.testing import assert_array_equal as same, assert_allclose as close
a = np.random.default_rng(1).integers(0, 100, (9, 20, 30))
`

func plusOne(x float64) float64 { return x + 1 }

func TestEveryTypeOrderAndCompressorComesBack(t *testing.T) {
	t.Chdir(t.TempDir())
	const cases = prelude + `
cases = [('u1', Blosc('zstd', 3, 2), None), ('>i2', Blosc('lz4', 5, -1), None), ('u2', Zstd(3), None), ('>f4', Zlib(-1), None), ('f8', GZip(9), [Shuffle(8)]),
    ('i4', LZ4(), [Delta('<i4')]), ('>f2', None, None), ('u8', LZMA(), None), ('i1', BZ2(), [Delta('i1')]), ('>u2', Blosc('blosclz', 0, 0), [Delta('>u2'), Shuffle(2)])]
a[4:8, 7:14, :8] = 7
`
	filetest.Python(t, cases+`
for i, (kind, compressor, filters) in enumerate(cases):
    z = zarr.open(f'{i}.zarr', 'w', shape=a.shape, chunks=(4, 7, 8), dtype=kind, compressor=compressor, filters=filters, fill_value=7,
        order='CF'[i % 2], dimension_separator='./'[i // 2 % 2], write_empty_chunks=False)
    z[:] = a; z.attrs.update(odd=float('nan'), text='"NaN" <é>', big=2 ** 63 + 1, actual_range=[0, 99])
    assert not os.path.exists(f'{i}.zarr/1.1.0') and not os.path.exists(f'{i}.zarr/1/1/0')
old = json.load(open('2.zarr/.zarray')); del old['dimension_separator']; json.dump(old, open('2.zarr/.zarray', 'w'))
`)
	for i := range 10 {
		filetest.Copy{In: fmt.Sprint(i, ".zarr"), Out: fmt.Sprint("same", i, ".zarr"), Ranks: 3, Map: plusOne}.Must(t)
		filetest.Copy{In: fmt.Sprint(i, ".zarr/"), Out: fmt.Sprint("wide", i, ".zarr"), Options: files.Options{Type: "Float64"},
			Map: plusOne}.Must(t)
	}
	filetest.Python(t, cases+`
for i, (kind, compressor, filters) in enumerate(cases):
    for name, want in ('same', kind.replace('f2', 'f4')), ('wide', '>f8' if kind[0] == '>' else 'f8'):
        z = zarr.open(f'{name}{i}.zarr', 'r'); t = z.attrs
        same(z[:], a + 1, f'{name}{i}')
        assert (z.dtype, z.chunks, z.order, z.fill_value, z.compressor) == (want, (4, 7, 8), 'CF'[i % 2], 7, Zlib(6) if i == 8 else compressor), (name, i)
        assert name == 'wide' or z.filters == filters
        assert np.isnan(t['odd']) and t['text'] == '"NaN" <é>' and t['big'] == 2 ** 63 + 1 and t['actual_range'] == [1, 100] and t['ROFDD_ALPHA'] == '10'
`)
}

func TestAnImageKeepsItsLabelsAndGetsNewLevels(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
top = zarr.open_group('in.zarr', 'w'); g = top.create_group('s')
for i, shape in enumerate([(2, 9, 20, 30), (2, 4, 10, 15), (2, 9, 5, 8)]):
    g.zeros(str(i), shape=shape, chunks=(1, 4, 8, 8), dtype='u2')
g['0'][:] = [a, 5 * a]; g['labels/cells/0'] = a
scale = lambda *s: {'coordinateTransformations': [{'type': 'scale', 'scale': s}]}
g.attrs['multiscales'] = [dict(version='0.4', axes=[dict(name='c', type='channel')] + [dict(name=n, type='space', unit='micrometer') for n in 'zyx'],
    datasets=[dict(path=str(i), **scale(1, z, y, y)) for i, (z, y) in enumerate([(3, .5), (6, 1), (3, 2)])], **scale(1, 2, 1, 1))]
g.attrs['omero'] = {'channels': [{'window': dict(min=0, start=5, end=90, max=99)}, {'window': dict(min=0, start=10, end=400, max=65535)}]}
zarr.consolidate_metadata('in.zarr')
`)
	filetest.Copy{In: "in.zarr", Out: "f4.zarr", Options: files.Options{Type: "Float32"}, Ranks: 3, Map: plusOne}.Must(t)
	filetest.Copy{In: `ZARR:"in.zarr":/s/0`, Out: "u1.zarr", Options: files.Options{Type: "Byte"}, Map: plusOne}.Must(t)
	filetest.Copy{In: "in.zarr:/s", Out: "beside.zarr:/new/one", Map: plusOne}.Must(t)
	filetest.Copy{In: "in.zarr", Out: "out.h5"}.Must(t)
	filetest.Copy{In: "out.h5", Out: "back.zarr", Ranks: 2}.Must(t)
	for _, name := range []string{"in.zarr", "out.h5", "back.zarr"} {
		if got := strings.ReplaceAll(filetest.Describe(t, name), "micrometer", "um"); !strings.HasPrefix(got, "C0 Z6um Y0.5um X0.5um ") {
			t.Errorf("%s: %s", name, got)
		}
	}
	filetest.Python(t, prelude+`
b = np.array([a, 5 * a]) + 1; g = zarr.open_consolidated('f4.zarr')['s']
same(g['0'], b); same(g['labels/cells/0'], a)
close(g['1'], b[:, :8].reshape(2, 4, 2, 10, 2, 15, 2).mean((2, 4, 6)))
close(g['2'], np.nanmean(np.pad(1. * b, [(0, 0)] * 3 + [(0, 2)], constant_values=np.nan).reshape(2, 9, 5, 4, 8, 4), (3, 5)))
assert g['2'].dtype == 'f4' and g['0'].attrs['ROFDD_STATUS'] == 'converged'
assert [c['window'] for c in zarr.open_consolidated('u1.zarr')['s'].attrs['omero']['channels']] == [dict(min=0, start=5, end=90, max=100), dict(min=0, start=10, end=255, max=255)]
g = zarr.open_consolidated('beside.zarr'); same(g['new/one'], b); same(g['s/0'], b - 1)
g = zarr.open('back.zarr', 'r'); same(g['0'], b - 1)
assert g.attrs['multiscales'][0]['axes'][1] == dict(name='z', type='space', unit='micrometer') and g.attrs['omero']['channels'][1]['window']['max'] == 495
`)
}

func TestAxesOfXarrayAndOfOtherFormats(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
g = zarr.open_group('in.zarr', 'w')
g.array('v', a, fill_value=-9).attrs.update(_ARRAY_DIMENSIONS=['time', 'lat', 'lon'], scale_factor=.5)
g.array('lat', -.25 * np.arange(20)).attrs['units'] = 'degrees_north'
np.save('in.npy', a.astype('f4')); np.save('many.npy', a.reshape(3, 3, 20, 30))
`)
	if got := filetest.Describe(t, "in.zarr"); !strings.HasPrefix(got, "T0 Y0.25degrees_north X0 /v is taken") ||
		!strings.Contains(got, "-9, marks holes") {
		t.Error(got)
	}
	filetest.Copy{In: "in.zarr", Out: "out.nc"}.Must(t)
	filetest.Copy{In: "out.nc", Out: "scaled.zarr:/g", Options: files.Options{Creation: []string{"COMPRESS=NONE"}}}.Must(t)
	filetest.Copy{In: "in.npy", Out: "colour.zarr", Reading: files.Reading{Axes: "YXC", NoData: new(7.0)}, Ranks: 2}.Must(t)
	filetest.Copy{In: "many.npy", Out: "many.zarr", Reading: files.Reading{Axes: "TTYX"}}.Must(t)
	filetest.Python(t, prelude+`
import netCDF4
same(netCDF4.Dataset('out.nc')['v'][:], a / 2); same(zarr.open('scaled.zarr')['g/0'], a / 2); same(zarr.open('many.zarr'), a.reshape(3, 3, 20, 30))
z = zarr.open('colour.zarr')['0']; same(z, a.transpose(2, 0, 1))
assert z.fill_value == z.attrs['_FillValue'] == 7 and z.attrs['_ARRAY_DIMENSIONS'] == list('cyx') and zarr.open('scaled.zarr')['g/0'].compressor is None
`)
}

func TestARealImage(t *testing.T) {
	in := testkit.Data(t, "volumes/tczyx.ome.zarr")
	t.Chdir(t.TempDir())
	filetest.Copy{In: in, Out: "out.ome.zarr", Options: files.Options{Type: "UInt16"}, Ranks: 2, Map: plusOne}.Must(t)
	filetest.Python(t, prelude+`
old, new = zarr.open(sys.argv[1], 'r'), zarr.open('out.ome.zarr', 'r'); b = old['0'][:].astype(int) + 1
same(new['0'], b); same(new['1'], np.rint(b.reshape(4, 3, 8, 2, 32, 2, 32, 2).mean((3, 5, 7))))
assert new.attrs['multiscales'] == old.attrs['multiscales'] and new['1'].compressor == old['1'].compressor and new['1'].dtype == 'u2'
`, in)
}

const sound = `{"zarr_format": 2, "shape": [3, 3], "chunks": [2, 2], "dtype": "|u1", "order": "C", "fill_value": 0, "compressor": null, "filters": null}`

// store is a group with one array, a, of which one chunk is present.
type store struct{ array, attrs, chunk string }

func with(old, now string) store { return store{strings.Replace(sound, old, now, 1), "{}", "1234"} }

func levels(text string) store { return store{sound, `{"multiscales": [{` + text + `}]}`, "1234"} }

var damaged = map[string]store{
	"cut short or damaged (unexpected": {sound[:30], "{}", ""}, "3 bytes, not 4": {sound, "{}", "123"}, "no array of Zarr v2": with(`"C"`, `"K"`),
	"absurd shape 99999": with("[3, 3]", "[99999, 99999]"), "holds no value": with("[3, 3]", "[3, -3]"), "chunks of 2 are absurd": with("[2, 2]", "[2]"),
	"chunks of 30000 x 30000": with("[2, 2]", "[30000, 30000]"), "<c8": with("|u1", "<c8"), `"quantize"`: with(`"filters": null`, `"filters": [{"id": "quantize"}]`),
	"a/0.0 is cut short": with(`"compressor": null`, `"compressor": {"id": "blosc"}`), "could lead outside": levels(`"datasets": [{"path": "../x"}]`),
	"describe 3 axes": levels(`"axes": ["z", "y", "x"], "datasets": [{"path": "a"}]`), "/b cannot be rebuilt": levels(`"datasets": [{"path": "a"}, {"path": "b"}]`),
}

func (s store) write(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{".zgroup": `{"zarr_format": 2}`, ".zattrs": s.attrs, "a/.zarray": s.array, "a/0.0": s.chunk} {
		if os.MkdirAll("in.zarr/a", 0o777) != nil || os.WriteFile("in.zarr/"+name, []byte(text), 0o666) != nil {
			t.Fatal("cannot write ", name)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	refused := func(in, out, want string) {
		if _, err := (filetest.Copy{In: in, Out: out}).Run(t); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	for want, s := range damaged {
		s.write(t)
		refused("in.zarr:/a", "out.zarr", want)
	}
	with("", "").write(t)
	if os.Mkdir("new.zarr", 0o777) != nil || os.WriteFile("new.zarr/zarr.json", nil, 0o666) != nil || os.Symlink("../new.zarr", "in.zarr/link") != nil {
		t.Fatal("cannot write")
	}
	refused("new.zarr", "out.zarr", "zarr.json is cut short")
	refused("in.zarr:/../in.zarr/a", "out.zarr", "lead outside")
	refused("in.zarr:/link", "out.zarr", "leads outside")
	refused("in.zarr:/b", "out.zarr", "name one of /a (3 x 3)")
	refused("in.zarr", "out.zarr:/../x", "lead outside")
	refused("in.zarr", "out.zarr:/link/x", "/link is taken")
	refused("in.zarr", "out.zarr:/a/x", "/a is taken")
	refused("in.zarr", "in.zarr/out.zarr", "inside the input")
}

func FuzzAStoreIsReadOrRefused(f *testing.F) {
	for _, s := range damaged {
		f.Add(s.array, s.attrs, s.chunk)
	}
	f.Add(sound, `{"multiscales": [{"axes": [{"name": "y", "type": "space"}, "x"], "datasets": [{"path": "a", "coordinateTransformations": [{"type": "scale", "scale": [2, NaN]}]}]}],
		"omero": {"channels": [{"window": {"min": 0, "start": 1, "end": 2, "max": 3}}]}}`, "1234")
	f.Add(with(`"filters": null`, `"filters": [{"id": "delta", "dtype": "|u1"}, {"id": "shuffle", "elementsize": 2}]`).array, "{}", "1234")
	f.Fuzz(func(t *testing.T, array, attrs, chunk string) {
		store{array, attrs, chunk}.write(t)
		// A store may rightly be large, with few of its chunks present.
		if source, err := files.Open(halo.Alone(), "in.zarr", files.Reading{Unpack: "."}); err == nil {
			if source.Close(); source.Header().Bytes() > 1<<10 {
				return
			}
		}
		if _, err := (filetest.Copy{In: "in.zarr", Out: "out.zarr"}).Run(t); err != nil && fault.Status(err) != fault.BadInput {
			t.Fatal(err)
		}
	})
}
