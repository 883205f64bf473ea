package mrc_test

import (
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
)

func TestAnMrcsIsAStackOfImages(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import mrcfile
a = np.arange(120, dtype='f4').reshape(4, 5, 6)
np.save('a.npy', a)
for name in 'a.mrcs', 'a.mrc':
    with mrcfile.new(name, a) as f:
        f.voxel_size = 1.5
`)
	for axes, fields := range map[string]int{"": 4, "ZYX": 1} {
		in, err := files.Open(halo.Alone(), "a.mrcs", files.Reading{Axes: axes})
		if err != nil {
			t.Fatal(err)
		}
		if in.Close(); len(in.Fields) != fields {
			t.Errorf("%q: %d fields", axes, len(in.Fields))
		}
	}
	for in, out := range map[string]string{"a.npy": "b.mrcs", "a.mrc": "c.mrcs", "a.mrcs": "d.mrc"} {
		filetest.Copy{In: in, Out: out}.Must(t)
	}
	filetest.Python(t, `
import mrcfile
for name in 'b.mrcs', 'c.mrcs', 'd.mrc':
    f = mrcfile.open(name)
    assert f.is_image_stack() and f.header.mz == 1 and (f.data == np.load('a.npy')).all(), name
    assert name == 'b.mrcs' or f.voxel_size.item() == (1.5, 1.5, 1.5), name
`)
}
