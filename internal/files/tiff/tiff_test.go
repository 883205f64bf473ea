package tiff_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/testkit"
)

const prelude = `
import json, re, subprocess, tifffile
from tifffile import imread, imwrite, TiffFile, TiffWriter
from numpy.testing import assert_array_equal as equal, assert_allclose as close
def noise(shape, kind='u2'):
    return np.random.default_rng(1).integers(0, 200, shape).astype(kind)
def plus_one(a, b):
    equal(imread(a) + 1, imread(b), b)
`

func python(t testing.TB, script string, args ...string) {
	t.Helper()
	filetest.Python(t, prelude+script, args...)
}

// parse reads "IN OUT" and then any of a type, axes and creation options. The copy adds one to each value.
func parse(line string) filetest.Copy {
	words := strings.Fields(line)
	c := filetest.Copy{In: words[0], Out: words[1], Ranks: 2, Map: func(x float64) float64 { return x + 1 }}
	for _, word := range words[2:] {
		switch {
		case strings.Contains(word, "="):
			c.Creation = append(c.Creation, word)
		case strings.Trim(word, "TZCYX") == "":
			c.Axes = word
		default:
			c.Type = word
		}
	}
	return c
}

// copies makes each copy, and expects a notice with some words, or none.
func copies(t *testing.T, notices map[string]string) {
	t.Helper()
	for line, want := range notices {
		got, err := parse(line).Run(t)
		if err != nil || !strings.Contains(fmt.Sprint(got), want) || want == "" && len(got) > 0 {
			t.Errorf("%s: %v, with the notices %q", line, err, got)
		}
	}
}

func TestImageJOpensEveryStackThatIsWrittenForIt(t *testing.T) {
	const jar = "/usr/share/java/ij.jar"
	dump, _ := filepath.Abs("testdata/Dump.java")
	if _, err := os.Stat(jar); err != nil {
		testkit.Lacks(t, "ImageJ")
	}
	t.Chdir(t.TempDir())
	python(t, `
luts = [np.tile(np.arange(256, dtype='u1'), (3, 1)) // k for k in (1, 2)]
meta = dict(axes='TZCYX', spacing=2.5, unit='\\u00B5m', finterval=3, mode='composite', Info='a <note>', LUTs=luts, Ranges=(1., 90., 2., 80.),
            Labels=[f'plane {i}' for i in range(12)], ROI=b'Iout' + bytes(60), min=1, max=90)
a = noise((2, 3, 2, 17, 19))
imwrite('hyper.tif', a, imagej=True, byteorder='>', resolution=(4, 2), metadata=meta)
imwrite('lone.tif', a, imagej=True, truncate=True, metadata={'axes': 'TZCYX'})
imwrite('zip.tif', a, imagej=True, byteorder='>', compression='zlib', predictor=True, tile=(16, 16), metadata={'axes': 'TZCYX'})
imwrite('rgb.tif', noise((4, 7, 9, 3), 'u1'), imagej=True, metadata={'axes': 'ZYXS'})
imwrite('lut.tif', noise((4, 7, 9), 'u1'), imagej=True, colormap=noise((3, 256)) * 256, metadata={'axes': 'ZYX'})
imwrite('time.tif', noise((4, 7, 9), 'f4'), imagej=True, metadata={'axes': 'TYX', 'spacing': 2})
imwrite('scaled.tif', noise((4, 7, 9)), imagej=True, metadata=dict(axes='ZYX', cf=0, c0=-5, c1=0.5, vunit='HU', min=0, max=9))
imwrite('steps.ome.tif', noise((4, 7, 9)), photometric='minisblack', metadata=dict(axes='ZYX', PhysicalSizeX=250, PhysicalSizeXUnit='nm', PhysicalSizeY=.5, PhysicalSizeZ=2))
np.save('signed.npy', noise((2, 4, 7, 9), 'i2') - 100)
`)
	copies(t, map[string]string{
		"hyper.tif o-hyper.tif": "", "lone.tif o-lone.tif TILED=NO": "", "zip.tif o-zip.tif": "", "rgb.tif o-rgb.tif": "", "lut.tif o-lut.tif": "",
		"hyper.tif o-packed.tif COMPRESS=DEFLATE": "", "hyper.tif o-float.tif Float32": "",
		"hyper.tif o-swapped.tif TCZYX": "3 slices as channels",
		"time.tif o-depth.tif ZYX":      "4 frames as slices",
		"scaled.tif o-scaled.tif":       "", "scaled.tif o-real.tif Float32": "",
		"signed.npy o-signed.tif": "--axes", "rgb.tif o-split.tif Float32": "",
		"hyper.tif double.tif Float64": "", "hyper.tif hyper.ome.tif": "", "steps.ome.tif steps.nii": "", "lut.tif o-deep.tif UInt16": "",
	})
	copies(t, map[string]string{"steps.nii o-steps.tif": ""})
	tiff.LowerLimit(t, 20000)
	copies(t, map[string]string{"hyper.tif o-large.tif": "", "hyper.tif large.ome.tif": ""})
	python(t, `
import glob
lines = subprocess.check_output(['java', '-Djava.awt.headless=true', '-XX:TieredStopAtLevel=1', '-cp', sys.argv[1], sys.argv[2]] + glob.glob('o-*.tif'), text=True)
seen = {d['name'][2:-4]: d for d in map(json.loads, lines.splitlines())}
a, rgb, scaled = imread('hyper.tif') + 1, imread('rgb.tif') + 1, (imread('scaled.tif') + 1) / 2 - 5
want = {name: (a, [2, 3, 2]) for name in ('hyper', 'lone', 'zip', 'packed', 'float', 'large')}
want.update(swapped=(a.swapaxes(1, 2), [2, 2, 3]), split=(np.moveaxis(rgb, 3, 1), [1, 4, 3]), signed=(np.load('signed.npy').swapaxes(0, 1) + 1, [1, 4, 2]))
for name, values in dict(rgb=rgb @ [65536, 256, 1], lut=imread('lut.tif') + 1, deep=imread('lut.tif') + 1, depth=imread('time.tif') + 1, scaled=scaled, real=scaled,
                         steps=imread('steps.ome.tif') + 2).items():
    want[name] = values, [1, 4, 1]
assert want.keys() == seen.keys()
for name, (values, tzc) in want.items():
    equal(seen[name]['values'], values.ravel(), name)
    assert seen[name]['tzc'] == tzc, (name, seen[name]['tzc'])
    if name not in ('rgb', 'scaled'):
        equal(imread(f'o-{name}.tif'), values, name)
for name, steps in dict(hyper=[2.5, .5, .25], packed=[2.5, .5, .25], steps=[2, .5, .25]).items():
    close(np.multiply(seen[name]['steps'], {'nm': 1e-3, 'um': 1, 'micron': 1, 'mm': 1e3}[seen[name]['unit']]), steps, 1e-6)
assert (seen['hyper']['label'], seen['swapped']['label']) == ('plane 1', 'plane 2')

old, new, floats = (TiffFile(name).imagej_metadata for name in ('hyper.tif', 'o-hyper.tif', 'o-float.tif'))
np.testing.assert_equal(new, old)
assert floats['Ranges'] == (a[:, :, 0].min(), a[:, :, 0].max(), a[:, :, 1].min(), a[:, :, 1].max()) and floats['max'] == a[:, :, 0].max()
assert 'LUTs' not in TiffFile('o-swapped.tif').imagej_metadata and 'cf' not in TiffFile('o-real.tif').imagej_metadata
equal(TiffFile('o-lut.tif').pages[0].colormap, TiffFile('lut.tif').pages[0].colormap)
assert 'ROFDD_ALPHA">10<' in TiffFile('o-hyper.tif').pages[0].tags[42112].value
assert [len(TiffFile(name).pages) for name in ('o-lone.tif', 'o-large.tif')] == [12, 1] and TiffFile('o-packed.tif').pages[11].compression == 8
for name in 'double.tif', 'hyper.ome.tif', 'large.ome.tif':
    f = TiffFile(name)
    pixels = tifffile.xml2dict(f.ome_metadata)['OME']['Image']['Pixels']
    assert [pixels[k] for k in ('PhysicalSizeZ', 'PhysicalSizeY', 'PhysicalSizeX', 'TimeIncrement')] == [2.5, .5, .25, 3]
    assert f.series[0].axes == 'TZCYX' and f.is_bigtiff == (name == 'large.ome.tif')
    equal(f.asarray(), a)
`, jar, dump)
}

func TestOMEStaysOME(t *testing.T) {
	t.Chdir(t.TempDir())
	python(t, `
for axes in 'TZC', 'TCZ', 'ZTC', 'ZCT', 'CTZ', 'CZT':
    imwrite(axes + '.ome.tif', noise((2, 3, 4, 5, 6)), photometric='minisblack', bigtiff=axes[0] == 'Z', byteorder='<>'[axes[1] == 'C'],
            metadata=dict(axes=axes + 'YX', SignificantBits=12, Description='1 < 2 & so on', Plane={'DeltaT': list(range(24))}))
imwrite('rgb.ome.tif', noise((2, 4, 5, 6, 3), 'u1'), compression='zlib', metadata={'axes': 'CZYXS'})
imwrite('planar.ome.tif', noise((4, 3, 5, 6)), photometric='rgb', planarconfig='separate', metadata={'axes': 'ZSYX'})
with TiffWriter('pyramid.ome.tif') as f:
    f.write(noise((5, 32, 32)), subifds=1, tile=(16, 16), metadata={'axes': 'ZYX'})
    f.write(noise((5, 16, 16)), subfiletype=1, tile=(16, 16))
with TiffWriter('two.ome.tif') as f:
    f.write(noise((5, 6, 7)), metadata={'axes': 'ZYX'})
    f.write(noise((2, 8, 9), 'f4'), metadata={'axes': 'ZYX', 'Name': 'second'})
def write(name, planes, uuid, data):
    text = f'''<?xml version="1.0" encoding="ISO-8859-1"?><!-- hello --><o:OME xmlns:o="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="{uuid}"><o:Image ID="Image:0">
        <o:Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" SizeX="6" SizeY="5" SizeZ="4" SizeC="1" SizeT="1" PhysicalSizeXUnit="\xb5m">{data}</o:Pixels></o:Image></o:OME>'''
    imwrite(name, planes, photometric='minisblack', metadata=None, description=text.encode('latin1'))
a = noise((4, 5, 6))
def planes(*places):
    return ''.join(f'<o:TiffData IFD="{i}" FirstZ="{z}"><o:UUID FileName="{name}.ome.tif">{name}</o:UUID></o:TiffData>' for z, (name, i) in enumerate(places))
write('renamed.ome.tif', a[::-1], 'old', planes(*[('old', 3 - z) for z in range(4)]))
for k, name in enumerate('ab'):
    write(name + '.ome.tif', a[k::2], name, planes(('a', 0), ('b', 0), ('a', 1), ('b', 1)))
`)
	lines := map[string]string{
		"TZC.ome.tif float.tif Float32": "", "TZC.ome.tif moved.ome.tif CZTYX": "2 frames as channels",
		"rgb.ome.tif o-rgb.ome.tif": "", "planar.ome.tif o-planar.ome.tif": "",
		"planar.ome.tif p-planar.ome.tif COMPRESS=DEFLATE TILED=YES": "", "rgb.ome.tif p-rgb.ome.tif COMPRESS=DEFLATE PREDICTOR=2 BIGTIFF=YES": "",
		"pyramid.ome.tif o-pyramid.ome.tif": "pyramid", "two.ome.tif:/2 second.ome.tif": "", `renamed.ome.tif <&">.ome.tif`: "", "b.ome.tif joined.ome.tif": "2 files",
	}
	for _, axes := range strings.Fields("TZC TCZ ZTC ZCT CTZ CZT") {
		lines[axes+".ome.tif o-"+axes+".ome.tif"] = ""
	}
	copies(t, lines)
	python(t, `
import glob
from xml.etree import ElementTree
def tree(name):
    return ElementTree.fromstring(TiffFile(name).pages[0].description)
def others(name):
    return [(e.tag, e.text, {k: v for k, v in e.items() if k not in ('UUID', 'BigEndian', 'Interleaved')}) for e in tree(name).iter() if 'TiffData' not in e.tag]
for name in glob.glob('[op]-*'):
    plus_one(name[2:], name)
    old, new = TiffFile(name[2:]), TiffFile(name)
    assert new.series[0].kind == 'ome' and new.series[0].axes == old.series[0].axes and not new.pages[0].subifds
    assert others(name) == others(name[2:]) and tree(name).get('UUID') != tree(name[2:]).get('UUID'), name
    assert tree(name).find('.//{*}Pixels').get('BigEndian') == str(new.byteorder == '>').lower()
pixels = tree('float.tif').find('.//{*}Pixels')
assert (pixels.get('Type'), pixels.get('SignificantBits')) == ('float', '32')
assert TiffFile('moved.ome.tif').series[0].axes == 'CZTYX' and len(tree('moved.ome.tif').findall('.//{*}Channel')) == 2
plus_one('TZC.ome.tif', 'float.tif'), plus_one('TZC.ome.tif', 'moved.ome.tif')
equal(imread('second.ome.tif'), imread('two.ome.tif', series=1) + 1)
assert [e.get('Name') for e in tree('second.ome.tif').findall('{*}Image')] == ['second']
for name in '<&">.ome.tif', 'joined.ome.tif':
    equal(imread(name), noise((4, 5, 6)) + 1)
    (link,) = tree(name).findall('.//{*}UUID')
    assert (link.get('FileName'), link.text) == (name, tree(name).get('UUID')) and '\xb5m' in TiffFile(name).pages[0].description
`)
}

func TestPlainPagesKeepTheirOwnTags(t *testing.T) {
	t.Chdir(t.TempDir())
	python(t, `
with TiffWriter('pages.tif', byteorder='>') as f:
    f.write(noise((2, 3), 'u1'), subfiletype=1, metadata=None)
    for i, page in enumerate(noise((5, 6, 7), 'f4')):
        f.write(page, description=f'page {i}', metadata=None, rowsperstrip=4, extratags=[(341, 'f', 1, 200), (42113, 's', 0, '-1')])
imwrite('shaped.tif', noise((2, 5, 1, 6, 7), 'i1') // 2, metadata={'axes': 'TZCYX', 'own': [1]})
imwrite('lone.tif', noise((5, 6, 7)), truncate=True)
imwrite('single.tif', noise((6, 7), 'f8'), metadata=None)
np.save('long.npy', noise((5, 6, 7), 'i8'))
`)
	copies(t, map[string]string{
		"pages.tif o-pages.tif": "thumbnail", "pages.tif packed.tif COMPRESS=DEFLATE": "--axes", "shaped.tif o-shaped.tif COMPRESS=DEFLATE": "", "lone.tif o-lone.tif": "--axes",
		"single.tif o-single.tif": "", "long.npy long.tif": "--axes", "shaped.tif renamed.tif ZCYX": "2 frames as slices",
	})
	copies(t, map[string]string{"o-shaped.tif back.npy": "meaning of the axes T"})
	python(t, `
for name in 'o-pages.tif', 'packed.tif':
    pages = TiffFile(name).pages
    equal([p.asarray() for p in pages], noise((5, 6, 7)) + 1)
    assert [(p.description, 341 in p.tags, p.nodata) for p in pages] == [(f'page {i}', False, -1) for i in range(5)]
for name in 'shaped.tif', 'lone.tif', 'single.tif':
    plus_one(name, 'o-' + name)
assert TiffFile('o-shaped.tif').shaped_metadata == TiffFile('shaped.tif').shaped_metadata and TiffFile('renamed.tif').series[0].axes == 'ZCYX'
equal(imread('long.tif'), np.load('long.npy') + 1)
equal(np.load('back.npy'), imread('shaped.tif').squeeze() + 2)
`)
}
