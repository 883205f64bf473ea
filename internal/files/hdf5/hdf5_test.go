package hdf5_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/testkit"
)

const prelude = `
import h5py, os
from numpy.testing import assert_array_equal as same
a = np.random.default_rng(1).integers(0, 100, (9, 20, 30))
`

func plusOne(x float64) float64 { return x + 1 }

func TestEveryTypeAndLayoutComesBack(t *testing.T) {
	t.Chdir(t.TempDir())
	const cases = prelude + `
cases = [(k, {}) for k in 'u1 i1 >u2 <i2 >i4 u4 i8 >u8 >f4 f8 f2'.split()] + [
    ('>i2', dict(chunks=(4, 7, 8), compression='gzip', compression_opts=7, shuffle=True, fletcher32=True, maxshape=(None, 20, 30), fillvalue=5)),
    ('f4', dict(chunks=(1, 20, 30))), ('f2', dict(chunks=(9, 1, 2), compression='gzip')), ('f4', dict(compression='szip'))]
`
	filetest.Python(t, cases+`
for i, (kind, options) in enumerate(cases):
    with h5py.File(f'{i}.h5', 'w', userblock_size=512 * (i % 2), libver=['earliest', 'latest'][i // 2 % 2]) as f:
        f.create_dataset('g/v', data=a.astype(kind), **options)
`)
	for i := range 15 {
		filetest.Copy{In: fmt.Sprint(i, ".h5"), Out: fmt.Sprint("same", i, ".h5"), Ranks: 3, Map: plusOne}.Must(t)
		filetest.Copy{In: fmt.Sprint(i, ".h5:/g/v"), Out: fmt.Sprint("wide", i, ".h5"), Options: files.Options{Type: "Float64"}, Ranks: 2,
			Map: plusOne}.Must(t)
	}
	filetest.Python(t, cases+`
for i, (kind, options) in enumerate(cases):
    old = h5py.File(f'{i}.h5')['g/v']
    for name, want in ('same', kind.replace('f2', 'f4')), ('wide', '>f8' if kind[0] == '>' else 'f8'):
        new = h5py.File(f'{name}{i}.h5')['g/v']
        same(new, a + 1, f'{name}{i}')
        assert new.dtype == want and new.attrs['ROFDD_ALPHA'] == '10', (name, i, new.dtype)
        for key in 'chunks compression compression_opts shuffle fletcher32 maxshape fillvalue'.split():
            assert getattr(new, key) == getattr(old, key), (name, i, key)
`)
}

func TestAllElseIsKeptAndRangesAreRenewed(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
with h5py.File('in.nxs', 'w') as f:
    b = a.astype('i2'); b[1, 2, 3] = -9
    d = f.create_dataset('entry/detector/data', data=b, compression='gzip')
    g = f.create_group('entry/plot')
    g['counts'], f['soft'], f['far'], f['other'] = d, h5py.SoftLink('/entry/plot'), h5py.ExternalLink('gone.h5', '/x'), a
    f.create_dataset('packed', data=a, compression='lzf')
    f.attrs['default'], f['entry'].attrs['default'] = 'entry', 'plot'
    g.attrs.update(NX_class='NXdata', signal='counts', axes=['z', 'y', 'x'])
    for i, (name, step) in enumerate(zip('zyx', (2, -.5, .25))):
        g[name] = step * np.arange(a.shape[i]); g[name].attrs['units'] = 'mm'
        g[name].make_scale(name); d.dims[i].attach_scale(g[name])
    d.attrs.update(_FillValue=np.int16(-9), actual_range=np.int16([0, 99]), valid_max=np.int16(99), max=[99], ROFDD_OLD='x',
        note='größe', fixed=np.bytes_('abc'), peer=f['other'].ref, nothing=h5py.Empty('f4'), pair=np.array((1, 2.5), 'i4,f8'))
`)
	if got := filetest.Describe(t, "in.nxs"); !strings.HasPrefix(got, "Z2mm Y0.5mm X0.25mm /entry/plot/counts is taken, as NeXus's default") {
		t.Error(got)
	}
	filetest.Copy{In: "in.nxs", Out: "i2.nxs", Map: plusOne}.Must(t)
	filetest.Copy{In: `HDF5:"in.nxs"://soft/counts`, Out: "f4.nxs",
		Options: files.Options{Type: "Float32", Creation: []string{"COMPRESS=NONE"}}, Ranks: 2, Map: plusOne}.Must(t)
	filetest.Copy{In: "HDF5:in.nxs://entry/plot/counts", Out: "beside.h5:/new/result", Map: plusOne}.Must(t)
	filetest.Python(t, prelude+`
want = a + 1; want[1, 2, 3] = -9
for name, where, kind in ('i2.nxs', 'soft/counts', 'i2'), ('f4.nxs', 'soft/counts', 'f4'), ('beside.h5', 'new/result', 'i2'):
    f = h5py.File(name); d = f[where]; t = d.attrs
    same(d, want); same(f['other'], a); same(f['packed'], a)
    assert f['entry/detector/data'] == f['entry/plot/counts'] and f.get('far', getlink=True).filename == 'gone.h5'
    assert d.dtype == t['_FillValue'].dtype == t['actual_range'].dtype == kind and d.compression == (None if kind == 'f4' else 'gzip')
    assert list(t['actual_range']) == [1, 100] and t['valid_max'] == 100 and t['max'].tolist() == [100] and 'ROFDD_OLD' not in t
    assert t['note'] == 'größe' and t['fixed'] == b'abc' and f[t['peer']] == f['other'] and t['pair'][1] == 2.5 and t['nothing'].shape is None
    assert d.dims[2][0] == f['entry/plot/x'] and f[f['entry/plot/x'].attrs['REFERENCE_LIST'][-1][0]] == d
same(f['entry/plot/counts'][0], a[0])
`)
}

func TestNothingIsWrittenToAnotherFile(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
with h5py.File('raw.h5', 'w') as f:
    f['g/h/v'], f['g/title'] = a, 'hello'; f['g'].attrs['k'] = 3
with h5py.File('in.h5', 'w') as f:
    f['set'], f['group'], f['soft'] = h5py.ExternalLink('raw.h5', '/g/h/v'), h5py.ExternalLink('raw.h5', '/g'), h5py.SoftLink('/group/h')
    layout = h5py.VirtualLayout(a.shape, a.dtype); layout[:] = h5py.VirtualSource('raw.h5', 'g/h/v', a.shape)
    f.create_virtual_dataset('virtual', layout)
    a.tofile('raw.bin'); f.create_dataset('stored', a.shape, a.dtype, external=[('raw.bin', 0, a.nbytes)])
`)
	for i, name := range []string{"set", "group/h/v", "soft/v", "virtual", "stored"} {
		filetest.Copy{In: "in.h5:/" + name, Out: fmt.Sprint(i, ".h5"), Ranks: 2, Map: plusOne}.Must(t)
	}
	filetest.Copy{In: "in.h5:/set", Out: "5.h5:/soft/new", Map: plusOne}.Must(t)
	filetest.Python(t, prelude+`
for i, name in enumerate(['set', 'group/h/v', 'soft/v', 'virtual', 'stored', 'soft/new']):
    f = h5py.File(f'{i}.h5')
    same(f[name], a + 1, name)
    assert f['group/title'][()] == b'hello' and f['group'].attrs['k'] == 3
raw = h5py.File('raw.h5')['g/h']
same(raw['v'], a); same(np.fromfile('raw.bin', a.dtype), a.ravel())
assert list(raw) == ['v'] and not raw['v'].attrs
`)
}

func TestAxesAreReadAndWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
with h5py.File('in.h5', 'w') as f:
    for name, attrs in dict(plain={}, fiji={'element_size_um': [3, .5, .5]}, letters={'axes': 'CYX'}, tomo={'axes': 'theta:y:x'}, labels={}, uneven={}).items():
        f[name] = a; f[name].attrs.update(attrs)
    for dim, label in zip(f['labels'].dims, ('x', 'time', 'y')):
        dim.label = label
    f['depth'] = np.arange(9.) ** 2; f['depth'].make_scale(); f['uneven'].dims[0].attach_scale(f['depth'])
np.save('in.npy', a.astype('u2'))
`)
	for name, want := range map[string]string{
		"plain": "Z0 Y0 X0 the file does not say", "fiji": "Z3um Y0.5um X0.5um ", "letters": "C0 Y0 X0 ", "tomo": "T0 Y0 X0 the axis theta is no depth",
		"labels": "X0 T0 Y0 the axis time is no depth", "uneven": "Z0 Y0 X0 the steps along depth are uneven",
	} {
		if got := filetest.Describe(t, "in.h5:/"+name); !strings.HasPrefix(got, want) {
			t.Errorf("%s: %s", name, got)
		}
	}
	filetest.Copy{In: "in.npy", Out: "out.nxs", Reading: files.Reading{Axes: "YXC", NoData: new(7.0)}, Ranks: 3}.Must(t)
	filetest.Copy{In: "in.npy", Out: "out.h5:/a/b", Options: files.Options{Creation: []string{"COMPRESS=DEFLATE"}}, Ranks: 2}.Must(t)
	filetest.Copy{In: "in.h5:/labels", Out: "out.npy", Ranks: 2}.Must(t)
	if got := filetest.Describe(t, "out.nxs"); !strings.HasPrefix(got, "Y0 X0 C0 /entry/data/data is taken") {
		t.Error(got)
	}
	filetest.Python(t, prelude+`
d, e = h5py.File('out.nxs')['data'], h5py.File('out.h5')['a/b']
same(d, a); same(e, a); same(np.load('out.npy'), a)
assert [dim.label for dim in d.dims] == list('yxc') and d.attrs['_FillValue'] == d.fillvalue == 7 and e.compression == 'gzip'
`)
}

func TestRefusalsNameTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
with h5py.File('in.h5', 'w') as f:
    f['a'], f['b'], f['complex'], f['one'], f['far'] = a, a, a * 1j, 1, h5py.ExternalLink('gone.h5', '/x')
    f['loop'] = h5py.SoftLink('/loop')
    f.create_dataset('odd', a.shape, 'f4', compression=300, allow_unknown_filter=True) # an id that is kept for tests
    f.create_dataset('huge', (100000,) * 3, 'f4', chunks=(8, 8, 8))
    f.create_dataset('empty', (0, 4), 'f4')
    layout = h5py.VirtualLayout(a.shape, a.dtype); layout[:] = h5py.VirtualSource('lost.h5', 'v', a.shape)
    f.create_virtual_dataset('virtual', layout)
    at = f.create_dataset('bad', data=a, compression='gzip').id.get_chunk_info(0).byte_offset
data = bytearray(open('in.h5', 'rb').read()); data[at:at + 40] = bytes(40)
open('in.h5', 'wb').write(data); open('short.h5', 'wb').write(data[:-100]); open('text.h5', 'w').write('hello')
`)
	for in, want := range map[string]string{
		"in.h5": "/a (9 x 20 x 30), /b (9", "in.h5:/c": "no dataset /c; name one of /a", "in.h5:/complex": "real numbers", "in.h5:/one": "single number",
		"in.h5:/far": "gone.h5:/x", "in.h5:/odd": "filter 300", "in.h5:/huge": "absurd", "in.h5:/empty": "holds no value", "in.h5:/virtual": "lost.h5:v",
		"in.h5:/bad": "/bad is damaged", "short.h5": "cut short", "text.h5": "does not begin", "none.h5": "no such file", "in.h5:/loop": "no dataset",
	} {
		if _, err := (filetest.Copy{In: in, Out: "out.h5"}).Run(t); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", in, err)
		}
	}
	for _, out := range []string{"out.h5:/b", "out.h5:/b/c", "out.h5:/far/c"} {
		if _, err := (filetest.Copy{In: "in.h5:/a", Out: out}).Run(t); err == nil || !strings.Contains(err.Error(), "is taken there") {
			t.Errorf("%s: %v", out, err)
		}
	}
}

func TestRealProjections(t *testing.T) {
	in := testkit.Data(t, "volumes/tooth.h5")
	t.Chdir(t.TempDir())
	if got := filetest.Describe(t, in); !strings.Contains(got, "/exchange/data is taken") || !strings.Contains(got, "theta is no depth") {
		t.Error(got)
	}
	filetest.Copy{In: in, Out: "f4.h5", Ranks: 2, Map: plusOne}.Must(t)
	filetest.Copy{In: in, Out: "u2.h5", Options: files.Options{Type: "UInt16"}, Map: plusOne}.Must(t)
	filetest.Python(t, prelude+`
old = h5py.File(sys.argv[1]); want = old['exchange/data'][:] + 1
for kind, want in ('f4', want), ('u2', np.rint(want)):
    new = h5py.File(kind + '.h5'); d = new['exchange/data']
    same(d, want); same(new['exchange/data_dark'], old['exchange/data_dark'])
    assert d.dtype == kind and d.attrs['axes'] == 'theta:y:x' and new['measurement/sample/name'][()] == old['measurement/sample/name'][()]
`, in)
}
