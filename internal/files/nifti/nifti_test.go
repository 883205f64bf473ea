package nifti_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/testkit"
)

func halve(x float64) float64 { return math.Floor(x / 2) }

// compare checks an output against its input, whose stored values were halved.
const compare = `
import nibabel as nb
def raw(name):
    with nb.openers.ImageOpener(name) as f:
        return type(nb.load(name).header).from_fileobj(f, check=False)
def compare(source, result, kind=None):
    a, b, ha, hb = nb.load(source), nb.load(result), raw(source), raw(result)
    assert type(a) is type(b) and ha.endianness == hb.endianness and ha.extensions == hb.extensions, result
    stale = {'cal_min', 'cal_max', 'scl_slope', 'scl_inter'} | ({'datatype', 'bitpix'} if kind else set())
    for key in set(ha) - stale:
        assert ha[key].tobytes() == hb[key].tobytes() or key == 'descrip' and ha[key] == b'' and b'ALPHA=10' in hb[key].item(), (result, key)
    assert not kind or (b.get_data_dtype().name, hb['bitpix']) == (kind, 8 * np.dtype(kind).itemsize), result
    want = np.floor(a.dataobj.get_unscaled() / 2) * a.dataobj.slope + a.dataobj.inter
    np.testing.assert_allclose(b.get_fdata(), want, rtol=1e-6, err_msg=result)
    window = np.clip([ha['cal_min'], ha['cal_max']], np.nanmin(want), np.nanmax(want)) if ha['cal_max'] else [0, 0]
    np.testing.assert_allclose([hb['cal_min'], hb['cal_max']], window, rtol=1e-6, err_msg=result)
`

func TestNibabelFindsAllButTheValuesKept(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import nibabel as nb
for i, (kind, shape) in enumerate([('u1', (6, 5, 4)), ('>i2', (6, 5, 4, 3)), ('<f4', (70, 60, 50)), ('>f8', (6, 5)), ('i1', (6, 5, 4, 1, 3)),
        ('>u2', (6, 5, 4, 2, 2, 1, 2)), ('i4', (6, 5, 4)), ('u8', (6, 5, 4))]):
    Image = [nb.Nifti1Image, nb.Nifti2Image][i // 2 % 2]
    a = np.random.default_rng(i).integers(2, 100, shape).astype(kind)
    if a.dtype.kind == 'f':
        a.flat[7] = np.nan
    image = Image(a, np.array([[0, -2, 0, 9], [1.5, 0, 0, 8], [0, 0, 3, 7], [0, 0, 0, 1]]), Image.header_class(endianness='>' if '>' in kind else '<'), dtype=kind)
    image.set_qform(image.affine, 1)
    h = image.header
    h.set_xyzt_units('mm', 'msec')
    h['cal_min'], h['cal_max'] = 10 * (i % 2), 99 * (i % 3)
    h['cal_min'] *= h['cal_max'] > 0
    if i % 2:
        h.extensions.append(nb.nifti1.Nifti1Extension('comment', b'kept' * 9))
        h.set_slope_inter(0.5, 3)
    if i == 6:
        h.set_intent('label')
    nb.save(image, f'{i}.nii' + '.gz' * (i % 3 == 2))
colours = np.random.default_rng(0).integers(0, 255, (6, 5, 4, 3), 'u1').view([(c, 'u1') for c in 'RGB'])[..., 0]
nb.save(nb.Nifti1Image(colours, np.eye(4)), 'rgb.nii')
`)
	for i := range 8 {
		in, _ := filepath.Glob(fmt.Sprint(i, ".*"))
		filetest.Copy{In: in[0], Out: fmt.Sprint("out", i, ".nii"), Ranks: 3, Map: halve}.Must(t)
		filetest.Copy{In: in[0], Out: fmt.Sprint("out", i, ".nii.gz"), Ranks: 2, Map: halve, Options: files.Options{Type: "Float32"}}.Must(t)
	}
	filetest.Copy{In: "rgb.nii", Out: "rgb-out.nii", Ranks: 2, Map: halve}.Must(t)
	filetest.Copy{In: "rgb.nii", Out: "rgb-wide.nii", Map: halve, Options: files.Options{Type: "Int16"}}.Must(t)
	filetest.Python(t, compare+`
import glob
for i in range(8):
    compare(glob.glob(f'{i}.*')[0], f'out{i}.nii')
    compare(glob.glob(f'{i}.*')[0], f'out{i}.nii.gz', 'float32')
a, b, wide = (np.asarray(nb.load(f'rgb{name}.nii').dataobj) for name in ('', '-out', '-wide'))
for i, c in enumerate('RGB'):
    assert (a[c] // 2 == b[c]).all() and (a[c] // 2 == wide[:, :, :, 0, i]).all()
`)
	source, err := files.Open(halo.Alone(), "1.nii", files.Reading{Dims: 3})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	if steps := source.Spacing; steps != [3]float64{3, 2, 1.5} {
		t.Errorf("the steps are %v", steps)
	}
}

func TestRealFilesKeepTheirHeaders(t *testing.T) {
	var names []string
	for _, name := range []string{"brain_cit168.nii.gz", "fmri_4d_scaled.nii", "mri_big_endian.nii"} {
		in, out := testkit.Data(t, "volumes/"+name), filepath.Join(t.TempDir(), name)
		filetest.Copy{In: in, Out: out, Ranks: 2, Map: halve}.Must(t)
		names = append(names, in, out)
	}
	filetest.Python(t, compare+"for pair in zip(sys.argv[1::2], sys.argv[2::2]): compare(*pair)", names...)
}

func TestOtherFormatsGetTheirAxesInOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
for name, shape in dict(all=(2, 4, 3, 5, 6), colour=(5, 6, 3), long=(2, 40000)).items():
    np.save(name, np.arange(np.prod(shape), dtype='i4').reshape(shape))
`)
	for name, axes := range map[string]string{"all": "TZCYX", "colour": "YXC", "long": "YX"} {
		filetest.Copy{In: name + ".npy", Out: name + ".nii", Reading: files.Reading{Axes: axes}, Ranks: 2}.Must(t)
	}
	filetest.Copy{In: "all.nii", Out: "back.npy"}.Must(t)
	filetest.Python(t, `
import nibabel as nb
for name, want in dict(all=np.load('all.npy').transpose(4, 3, 1, 0, 2), colour=np.load('colour.npy').transpose(1, 0, 2)[:, :, None, None], long=np.load('long.npy').T).items():
    image = nb.load(name + '.nii')
    assert np.array_equal(image.dataobj, want) and image.get_data_dtype() == 'i4', name
    assert isinstance(image, nb.Nifti2Image) == (name == 'long') and (image.get_qform() == np.eye(4)).all() and (image.get_sform() == np.eye(4)).all()
assert np.array_equal(np.load('back.npy'), np.load('all.npy').transpose(2, 0, 1, 3, 4))
`)
}

// made returns a file of 2 x 2 x 2 bytes, with other words of 16 bits at some offsets.
func made(changes ...uint16) []byte {
	data := append(make([]byte, 344), "n+1\x00\x00\x00\x00\x0012345678"...)
	for pair := range slices.Chunk(append([]uint16{0, 348, 40, 3, 42, 2, 44, 2, 46, 2, 70, 2}, changes...), 2) {
		binary.LittleEndian.PutUint16(data[pair[0]:], pair[1])
	}
	return data
}

func damaged() map[string][]byte {
	zipped, corrupt := filetest.Gzip(append(made(42, 100), make([]byte, 392)...)), filetest.Gzip(append(made(42, 100), make([]byte, 392)...))
	corrupt[len(corrupt)-6]++
	return map[string][]byte{
		"does not begin":      made(0, 349),
		"header is cut short": made()[:200],
		"single NIfTI":        made(344, 'n'|'i'<<8),
		"9 dimensions":        made(40, 9),
		"complex":             made(70, 32),
		"unknown datatype 3":  made(70, 3),
		"CIFTI":               made(68, 3006),
		"holds no value":      made(44, 0xffff),
		"end at byte 360":     made()[:359],
		"end at byte 364":     filetest.Gzip(made(42, 3)),
		"puts the values at":  made(110, 0x7fc0),
		"absurd":              made(40, 5, 42, 32767, 44, 32767, 46, 32767, 48, 32767, 50, 9),
		"gzip cannot hold":    filetest.Gzip(made(42, 32767, 44, 32767)),
		"stream is cut short": zipped[:len(zipped)-5],
		"stream is damaged":   corrupt,
	}
}

func TestRefusalsNameTheCause(t *testing.T) { filetest.Refused(t, ".nii", damaged()) }

func TestGzipMayHaveSeveralMembersAndPadding(t *testing.T) {
	data := slices.Concat(filetest.Gzip(made()[:100]), filetest.Gzip(append(made(), make([]byte, 200)...)[100:]), make([]byte, 32))
	if err := filetest.Try(t, ".nii.gz", data); err != nil {
		t.Error(err)
	}
}

func FuzzAHeaderIsReadOrRefused(f *testing.F) {
	second := append(append([]byte("\x1c\x02\x00\x00n+2\x00\r\n\x1a\n\x02\x00\x08\x00\x01\x00\x00\x00\x00\x00\x00\x00\x02"), make([]byte, 519)...), 1, 2)
	filetest.Fuzz(f, ".nii", damaged(), made(), made(70, 128, 40, 1), filetest.Gzip(made()), second)
}

func TestPairsLabelsAndCoordinates(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import nibabel as nb, netCDF4
from osgeo import gdal
a = np.arange(120, dtype='i2').reshape(6, 5, 4)
for name, Pair in {'one.img': nb.Nifti1Pair, 'two.img.gz': nb.Nifti2Pair, 'old.img': nb.AnalyzeImage}.items():
    image = Pair(a, np.diag([2, 3, 4, 1]))
    if name == 'two.img.gz':
        image.header.extensions.append(nb.nifti1.Nifti1Extension('comment', b'kept'))
        image.header.set_intent('label')
    nb.save(image, name)
gdal.GetDriverByName('ENVI').Create('envi.img', 5, 4).FlushCache()
with netCDF4.Dataset('placed.nc', 'w') as f:
    for name, unit, values in ('time', 'minutes', [2, 4]), ('z', 'mm', [7, 8, 9]), ('y', 'cm', [5, 3, 1]), ('x', 'mm', [-1, 2, 5, 8]):
        f.createDimension(name, len(values))
        f.createVariable(name, 'f8', name).units, f[name][:] = unit, values
    f.createVariable('v', 'f4', ('time', 'z', 'y', 'x'))[:] = 1
`)
	for in, out := range map[string]string{
		"one.img": "a.nii", "one.hdr": "b.nii", "two.hdr.gz": "c.nii.gz", "envi.img": "d.nii", "placed.nc:/v": "e.nii",
	} {
		filetest.Copy{In: in, Out: out, Ranks: 2}.Must(t)
	}
	for want, c := range map[string]filetest.Copy{"Analyze 7.5": {In: "old.img", Out: "o.nii"}, "only read": {In: "one.img", Out: "o.img"}} {
		if _, err := c.Run(t); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	for name, labels := range map[string]bool{"a.nii": false, "c.nii.gz": true} {
		in, err := files.Open(halo.Alone(), name, files.Reading{})
		if err != nil {
			t.Fatal(err)
		}
		if in.Close(); in.Fields[0].Classes.Declared != labels {
			t.Errorf("%s: %v", name, in.Fields[0].Classes)
		}
	}
	filetest.Python(t, `
import nibabel as nb
for source, result in ('one.img', 'a.nii'), ('one.img', 'b.nii'), ('two.img.gz', 'c.nii.gz'):
    a, b = nb.load(source), nb.load(result)
    assert np.array_equal(a.dataobj, b.dataobj) and (a.affine == b.affine).all() and a.header.extensions == b.header.extensions, result
assert nb.load('d.nii').shape == (5, 4)
h = nb.load('e.nii').header
for affine in h.get_sform(), h.get_qform():
    np.testing.assert_allclose(affine[:3], [[3, 0, 0, -1], [0, -20, 0, 50], [0, 0, 1, 7]], atol=1e-5)
assert (h.get_xyzt_units(), h['pixdim'][4], h['toffset']) == (('mm', 'sec'), 120, 120)
`)
}
