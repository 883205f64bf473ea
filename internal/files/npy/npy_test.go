package npy_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
)

func TestNumPyReadsBackEveryTypeOrderAndShape(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
for i, (kind, shape, order) in enumerate([('u1', (4, 5, 6), 'C'), ('>i2', (2, 3, 4, 5), 'C'), ('<f4', (40, 50, 60), 'F'), ('>f2', (7, 9), 'C'),
        ('i8', (9,), 'C'), ('f8', (5, 6, 7, 3), 'C'), ('u2', (6, 5, 4), 'C'), ('f4', (6, 5, 4), 'C')]):
    a = np.random.default_rng(i).integers(0, 100, shape).astype(kind, order=order)
    if a.dtype.kind == 'f':
        a.flat[[3, 11]] = np.nan, -np.inf
    with open(f'{i}.npy', 'wb') as f:
        np.lib.format.write_array(f, a, version=(1 + i % 3, 0))
`)
	for i, r := range []files.Reading{{}, {}, {}, {}, {}, {Axes: "ZYXC"}, {Axes: "XYZ"}, {Axes: "YXZ", Dims: 2}} {
		notices := filetest.Copy{In: fmt.Sprint(i, ".npy"), Out: fmt.Sprint("out", i, ".npy"), Reading: r, Ranks: 3,
			Map: func(x float64) float64 { return x + 1 }}.Must(t)
		if told := strings.Contains(fmt.Sprint(notices), "--axes"); told != (i < 3) {
			t.Errorf("%d: %q", i, notices)
		}
	}
	filetest.Python(t, `
for i in range(8):
    a, b = np.load(f'{i}.npy'), np.load(f'out{i}.npy')
    assert b.dtype == ('>f4' if i == 3 else a.dtype), (i, b.dtype)
    np.testing.assert_array_equal(a + 1, b, str(i))
`)
	if _, err := (filetest.Copy{In: "2.npy", Out: "bytes.npy", Options: files.Options{Type: "Byte"}}).Run(t); err == nil ||
		!strings.Contains(err.Error(), "has holes") {
		t.Errorf("holes in bytes: %v", err)
	}
}

func header(text string) []byte {
	return append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(text)), 0}, text...)
}

var damaged = map[string][]byte{
	"does not begin":    []byte("PK\x03\x04 and so on"),
	"cut short or":      header("{'descr': '<f4', 'fortran_order': False, 'shape': (2, 2), }")[:40],
	"end at byte":       header("{'descr': '<f4', 'fortran_order': False, 'shape': (2, 2), }"),
	"absurd":            header("{'descr': '<f4', 'fortran_order': True, 'shape': (99999999999999999999, 2), }"),
	"holds no value":    header("{'descr': '<f4', 'fortran_order': False, 'shape': (0, 2), }"),
	`"O"`:               header("{'descr': '|O', 'fortran_order': False, 'shape': (2, 2), }"),
	"a single number":   append(header("{'descr': '|u1', 'fortran_order': False, 'shape': (), }"), 1),
	"only real numbers": header("{'descr': [('a', '<f4')], 'fortran_order': False, 'shape': (2, 2), }"),
}

func try(t *testing.T, data []byte) error {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("in.npy", data, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := filetest.Copy{In: "in.npy", Out: "out.npy"}.Run(t)
	return err
}

func TestRefusalsNameTheCause(t *testing.T) {
	for want, data := range damaged {
		if err := try(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func FuzzAHeaderIsReadOrRefused(f *testing.F) {
	for _, data := range damaged {
		f.Add(data)
	}
	f.Add(append(header("{'descr': '|u1', 'fortran_order': True, 'shape': (2, 2), }"), 1, 2, 3, 4))
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := try(t, data); err != nil && fault.Status(err) != fault.BadInput {
			t.Fatal(err)
		}
	})
}
