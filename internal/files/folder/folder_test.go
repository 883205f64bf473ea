package folder_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/filetest"
)

const prelude = `
import os
from tifffile import imread, imwrite, TiffFile
from PIL import Image
from osgeo import gdal
from numpy.testing import assert_array_equal as equal
a = np.random.default_rng(1).integers(1, 200, (40, 6, 7, 3)).astype('u1')
grey = a[..., 0]
def at(path):
    os.makedirs(os.path.dirname(path), exist_ok=True)
    return path
`

func plusOne(in, out string, o files.Options) filetest.Copy {
	return filetest.Copy{In: in, Out: out, Options: o, Ranks: 3, Map: func(x float64) float64 { return x + 1 }}
}

func TestSlicesKeepTheirOrderNamesAndFormat(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
for z in range(40):
    imwrite(at(f'tif/s{z + (z > 20)}.tif'), grey[z], description=f'slice {z}', metadata=None, compression='zlib' if z % 2 else None)
for z in range(4):
    Image.fromarray(a[z]).save(at(f'png/{z * 5}.png'))
    imwrite(at(f'ij/{z}.tif'), grey[z].astype('u2'), imagej=True, metadata=dict(cf=0, c0=-32768, c1=1))
    imwrite(at(f'grid/c{z // 2}_z{z % 2}.tif'), grey[z])
    imwrite(at(f'geo/{z}.tif'), np.where(grey[z] < 50, 0, grey[z]), extratags=[(42113, 's', 0, '0')])
    open(f'geo/{z}.tfw', 'w').write(f'2\n0\n0\n-2\n{z + 1}\n9\n')
imwrite('tif/overview.tif', a[0])
for name in 'tif/._s1.tif', 'tif/notes.log':
    open(name, 'w').write('x')
np.save('five.npy', a.reshape(2, 20, 6, 7, 3).astype('i2'))
os.mkdir('o-tif')
`)
	for in, words := range map[string][]string{
		"tif": {"from 20 to 22", "._s1.tif, notes.log, overview.tif", "--axes"},
		"png": {"--axes"}, "ij": {"--axes"}, "grid": {}, "geo": {"--axes"},
	} {
		notices := plusOne(in, "o-"+in, files.Options{}).Must(t)
		for _, want := range words {
			if len(notices) != len(words) || !strings.Contains(fmt.Sprint(notices), want) {
				t.Errorf("%s: %q", in, notices)
			}
		}
		plusOne(in+"/", in+".npy", files.Options{}).Must(t)
	}
	plusOne("png", "floats/", files.Options{Type: "Float32"}).Must(t)
	plusOne("ij", "real", files.Options{Type: "Float32", Creation: []string{"COMPRESS=DEFLATE"}}).Must(t)
	numbered := plusOne("five.npy", "numbered", files.Options{})
	numbered.Axes = "TZYXC"
	numbered.Must(t)
	plusOne("numbered", "back.npy", files.Options{}).Must(t)
	filetest.Python(t, prelude+`
equal(np.load('tif.npy'), grey + 1)
equal(np.load('png.npy'), np.moveaxis(a[:4], 3, 1) + 1)
equal(np.load('ij.npy'), grey[:4] - 32767.)
equal(np.load('grid.npy'), grey[:4].reshape(2, 2, 6, 7) + 1)
equal(np.load('back.npy'), np.load('five.npy') + 2)
assert len(os.listdir('o-tif')) == 40 and sorted(os.listdir('o-grid')) == sorted(os.listdir('grid'))
for z in range(40):
    page = TiffFile(f'o-tif/s{z + (z > 20)}.tif').pages[0]
    equal(page.asarray(), grey[z] + 1)
    assert page.description == f'slice {z}'
    equal(imread(f'numbered/t{z // 20:04}_z{z % 20:04}.tif'), a[z] + 1)
for z in range(4):
    assert Image.open(f'o-png/{z * 5}.png').format == 'PNG'
    equal(Image.open(f'o-png/{z * 5}.png'), a[z] + 1)
    equal(gdal.Open(f'floats/{z * 5}.tif').ReadAsArray(), np.moveaxis(a[z], 2, 0) + 1)
    equal(imread(f'o-ij/{z}.tif'), grey[z] + 1)
    assert TiffFile(f'o-ij/{z}.tif').imagej_metadata['c0'] == -32768 and TiffFile(f'real/{z}.tif').imagej_metadata['max'] == grey[z].max() - 32767.
    equal(imread(f'real/{z}.tif'), grey[z] - 32767.)
    equal(imread(f'o-geo/{z}.tif'), np.where(grey[z] < 50, 0, grey[z] + 1))
    assert gdal.Open(f'o-geo/{z}.tif').GetGeoTransform() == (z, 2, 0, 10, 0, -2)
`)
}

func TestRefusalsNameTheCauseAndLeaveNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, prelude+`
for z in range(3):
    for name, odd in dict(size=grey[z, 1:], type=grey[z].astype('u2'), cut=grey[z], stack=grey[:5], fine=grey[z]).items():
        imwrite(at(f'{name}/{z}.tif'), odd if z == 1 else grey[z])
    imwrite(at(f'series/red{z}.tif'), grey[z]), imwrite(f'series/blue{z}.tif', grey[z])
    Image.fromarray(a[z]).save(at(f'png/{z}.png'))
os.truncate('cut/1.tif', os.path.getsize('cut/1.tif') - 9)
os.mkdir('empty')
`)
	for want, c := range map[string]filetest.Copy{
		"1.tif has 5 x 7": {In: "size"}, "1.tif has 6 x 7 values of UInt16": {In: "type"}, "the slice 1.tif": {In: "cut"}, "1.tif is a stack": {In: "stack"},
		"several series": {In: "series"}, "holds no image": {In: "empty"}, "never replaced": {In: "fine", Out: "size", Options: files.Options{Overwrite: true}},
		"gdalinfo --format PNG": {In: "png", Options: files.Options{Creation: []string{"TILED=YES"}}},
	} {
		if c.Out == "" {
			c.Out = "out"
		}
		if _, err := c.Run(t); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != 8 {
		t.Errorf("left: %v", left)
	}
}

func TestNamesAreReadAsTheirOwnerDoes(t *testing.T) {
	t.Chdir(t.TempDir())
	// The slices hold their place in the list.
	for i, c := range []struct{ names, axes, note string }{
		{"z0_c0 z0_c1 z1_c0 z1_c1", "ZC", ""},
		{"cellsT1ch00Z1 cellsT1ch00Z2 cellsT2ch00Z1 cellsT2ch00Z2", "TZ", ""},
		{"7_time-1_channel-1 9_time-1_channel-2 8_time-2_channel-1 6_time-2_channel-2", "TC", ""},
		{"s1_w1 s1_w2 s2_w1 s2_w2", "TC", "separate pictures"},
		{"z0.25 z0.5 z0.75 z1 z1.25", "Z", ""},
		{"z-1.5 z-0.5 z+0.5 z1.5", "Z", ""},
		{"z_-3 z_-2 z_-1", "Z", ""},
		{"slice-9 slice-10 slice-11", "Z", ""},
		{"a1.9 a1.10 a1.11", "Z", "does not say"},
		{"z0_c0 z0_c1 z1_c0", "C", "fill no grid"},
		{"cat harbour moon", "C", "no series"},
	} {
		in, names := fmt.Sprint("in", i), strings.Fields(c.names)
		if err := os.Mkdir(in, 0o777); err != nil {
			t.Fatal(err)
		}
		for k, name := range names {
			if err := os.WriteFile(in+"/"+name+".pgm", append([]byte("P5\n2 2\n255\n"), byte(k), 0, 0, 0), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		source, err := files.Open(halo.Alone(), in, files.Reading{})
		if err != nil {
			t.Fatal(err)
		}
		axes, notes := "", strings.Join(source.Notices(), "\n")
		for _, a := range source.Header().Axes {
			axes += string(rune(a.Kind))
		}
		if source.Close(); axes != c.axes+"YX" || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: %s, %q", c.names, axes, notes)
		}
		filetest.Copy{In: in, Out: in + ".npy"}.Must(t)
	}
	filetest.Python(t, `
for i in range(11):
    places = np.load(f'in{i}.npy')[..., 0, 0].ravel()
    assert (places == np.arange(len(places))).all(), (i, places)
`)
}

func TestDICOMIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import os
os.makedirs('study/series')
open('study/series/IM1', 'wb').write(bytes(128) + b'DICM' + bytes(99))
open('old.dcm', 'wb').write(b'\x08\0\x05\0' + bytes(99))
`)
	for _, in := range []string{"study", "study/series", "study/series/IM1", "old.dcm"} {
		_, err := filetest.Copy{In: in, Out: "o.nii"}.Run(t)
		if fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), "dcm2niix") {
			t.Errorf("%s: %v", in, err)
		}
	}
}
