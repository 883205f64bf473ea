package mrc_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/files/mrc"
	"github.com/rofdd/rofdd/internal/testkit"
)

func halve(x float64) float64 { return math.Floor(x / 2) }

// compare checks an output against its input, whose values were halved.
const compare = `
import io, mrcfile
def faults(name):
    text = io.StringIO()
    mrcfile.validate(name, text)
    return text.getvalue().splitlines()[1:]
def compare(source, result, mode=None):
    a, b = mrcfile.open(source), mrcfile.open(result)
    assert faults(source) == faults(result), faults(result)
    for key in set(a.header.dtype.names) - {'mode', 'dmin', 'dmax', 'dmean', 'rms', 'nlabl', 'label'}:
        assert a.header[key].tobytes() == b.header[key].tobytes(), (result, key)
    assert b.header.mode == (a.header.mode if mode is None else mode), result
    assert a.extended_header.tobytes() == b.extended_header.tobytes()
    n = a.header.nlabl
    assert list(b.header.label[:n]) == list(a.header.label[:n]) and b'ALPHA=10' in b.header.label[n]
    assert np.array_equal(b.data, np.floor(a.data / 2)), result
    d = b.data.astype('f8')
    np.testing.assert_allclose([b.header[key] for key in ('dmin', 'dmax', 'dmean', 'rms')], [d.min(), d.max(), d.mean(), d.std()], rtol=1e-6)
`

func checkSpacing(t *testing.T, name, axes string, want [3]float64) {
	t.Helper()
	source, err := files.Open(halo.Alone(), name, files.Reading{Dims: 3, Axes: axes, Unpack: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	got := source.Spacing
	if !slices.EqualFunc(got[:], want[:], func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("%s has the steps %v, not %v", name, got, want)
	}
}

func TestMrcfileFindsAllButTheValuesKept(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import mrcfile
for i, (kind, shape) in enumerate([('i1', (4, 5, 6)), ('>i2', (4, 5, 6)), ('f4', (3, 4, 5, 6)), ('u2', (5, 6)), ('>f2', (4, 5, 6)), ('f4', (4, 5, 6))]):
    with mrcfile.new(f'{i}.mrc', compression='gzip' if i == 2 else None) as f:
        f.set_data(np.random.default_rng(i).integers(0 if kind == 'u2' else -20, 20, shape).astype(kind))
        if i == 5:
            f.set_image_stack()
        f.voxel_size, f.header.origin = (1, 2, 3), (7, 8, 9)
        if i == 1:
            f.set_extended_header(np.arange(50, dtype='u1').view('V1'))
            f.header.exttyp = b'MRCO'
    assert mrcfile.validate(f'{i}.mrc')
unstamped = bytearray(open('1.mrc', 'rb').read())
unstamped[212:216] = bytes(4)
open('unstamped.mrc', 'wb').write(unstamped)
`)
	for i := range 6 {
		in := fmt.Sprint(i, ".mrc")
		notices := filetest.Copy{In: in, Out: "out" + in, Ranks: 3, Map: halve}.Must(t)
		if told := strings.Contains(fmt.Sprint(notices), "--axes ZYX"); told != (i == 5) {
			t.Errorf("%d: %q", i, notices)
		}
		filetest.Copy{In: in, Out: "out" + in + ".gz", Map: halve, Options: files.Options{Type: "Int16"}}.Must(t)
	}
	filetest.Copy{In: "unstamped.mrc", Out: "stamped.mrc", Map: halve}.Must(t)
	filetest.Python(t, compare+`
for i in range(6):
    compare(f'{i}.mrc', f'out{i}.mrc', 2 if i == 4 else None)
    compare(f'{i}.mrc', f'out{i}.mrc.gz', 1)
compare('1.mrc', 'stamped.mrc')
`)
	checkSpacing(t, "2.mrc", "", [3]float64{3, 2, 1})
	checkSpacing(t, "5.mrc", "", [3]float64{})
	checkSpacing(t, "5.mrc", "ZYX", [3]float64{3, 2, 1})
	if _, err := (filetest.Copy{In: "0.mrc", Out: "wide.mrc", Options: files.Options{Type: "Float64"}}).Run(t); err == nil ||
		!strings.Contains(err.Error(), "no mode for Float64") {
		t.Errorf("as Float64: %v", err)
	}
}

func TestARealMapKeepsItsHeader(t *testing.T) {
	in, out := testkit.Data(t, "volumes/emd_3001.map"), filepath.Join(t.TempDir(), "out.map")
	filetest.Copy{In: in, Out: out, Ranks: 2, Map: halve}.Must(t)
	filetest.Python(t, compare+"compare(*sys.argv[1:])", in, out)
	checkSpacing(t, out, "", [3]float64{4.71 / 12, 17.93 / 40, 33.03 / 72})
}

func TestOtherFormatsGetAModeAndAVoxelSize(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import nibabel as nb
for i, (kind, shape) in enumerate([('u1', (6, 5, 4)), ('i2', (6, 5, 4, 3)), ('f8', (6, 5, 1, 3)), ('i1', (6, 5))]):
    image = nb.Nifti1Image(np.random.default_rng(i).integers(0, 255, shape).astype(kind), np.diag([0.001, 0.002, 0.003, 1]))
    image.header.set_xyzt_units('micron')
    image.header.set_slope_inter(*((0.5, 3) if i == 1 else (1, 0)))
    nb.save(image, f'{i}.nii')
`)
	for i := range 4 {
		filetest.Copy{In: fmt.Sprint(i, ".nii"), Out: fmt.Sprint(i, ".mrc"), Ranks: 2}.Must(t)
	}
	filetest.Copy{In: "1.mrc", Out: "back.nii"}.Must(t)
	filetest.Python(t, `
import mrcfile, nibabel as nb
for i, want in enumerate([(6, 1), (2, 401), (2, 0), (0, 0)]):
    f = mrcfile.open(f'{i}.mrc')
    assert mrcfile.validate(f'{i}.mrc') and (f.header.mode, f.header.ispg) == want, i
    assert np.array_equal(f.data, nb.load(f'{i}.nii').get_fdata().T.squeeze()), i
    np.testing.assert_allclose(f.voxel_size.item(), [10, 20, 10 if i == 3 else 30], rtol=1e-6)
a, b = nb.load('1.nii'), nb.load('back.nii')
assert np.array_equal(a.get_fdata(), b.get_fdata()) and np.allclose(a.affine, b.affine) and b.header.get_xyzt_units()[0] == 'micron'
`)
}

// made returns a file of 2 x 2 x 2 bytes, with other words at some offsets.
func made(changes ...uint32) []byte {
	data := append(make([]byte, 1024), 1, 2, 3, 4, 5, 6, 7, 200)
	for pair := range slices.Chunk(append([]uint32{0, 2, 4, 2, 8, 2, 88, 1, 212, 0x4444}, changes...), 2) {
		binary.LittleEndian.PutUint32(data[pair[0]:], pair[1])
	}
	return data
}

func TestBytesAreUnsignedWhereTheHeaderShowsIt(t *testing.T) {
	const imod = 1146047817
	for i, c := range []struct {
		data []byte
		want byte
	}{{made(), 228}, {made(152, imod), 100}, {made(152, imod, 156, 1), 228}, {made(80, math.Float32bits(200)), 100}} {
		t.Chdir(t.TempDir())
		if err := os.WriteFile("in.rec", c.data, 0o666); err != nil {
			t.Fatal(err)
		}
		filetest.Copy{In: "in.rec", Out: "out.rec", Map: halve}.Must(t)
		if out, _ := os.ReadFile("out.rec"); len(out) != len(c.data) || out[len(out)-1] != c.want {
			t.Errorf("%d: the values are %v", i, out[1024:])
		}
	}
}

func TestPCRasterIsNotClaimed(t *testing.T) {
	name := filepath.Join(t.TempDir(), "height.map")
	if err := os.WriteFile(name, []byte("RUU CROSS SYSTEM MAP FORMAT"), 0o666); err != nil {
		t.Fatal(err)
	}
	if mrc.Format.Reads(array.NewProbe(array.Name{Path: name})) {
		t.Error("it is taken as MRC")
	}
}

var damaged = map[string][]byte{
	"has 500 bytes":       made()[:500],
	"does not begin":      []byte(strings.Repeat("some text ", 200)),
	"complex (mode 4)":    made(12, 4),
	"unknown mode 9":      made(12, 9),
	"end at byte 1056":    made(12, 2),
	"holds no value":      made(4, 0),
	"absurd":              made(0, 1<<30, 4, 1<<30),
	"of -1 bytes":         made(92, math.MaxUint32),
	"puts the values at":  made(92, 1<<30),
	"make volumes of 3":   made(88, 401, 36, 3),
	"gzip cannot hold":    filetest.Gzip(made(0, 1<<30)),
	"stream is cut short": filetest.Gzip(made())[:30],
}

func TestRefusalsNameTheCause(t *testing.T) { filetest.Refused(t, ".mrc", damaged) }

func FuzzAHeaderIsReadOrRefused(f *testing.F) {
	filetest.Fuzz(f, ".mrc", damaged, made(), made(88, 401, 36, 1), made(88, 0, 12, 12, 0, 1), made(64, 3, 68, 1, 72, 2),
		filetest.Gzip(made()))
}
