package tiff_test

import (
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files"
)

// asIs copies "IN OUT" the way that the input goes with no flag, and returns the notices.
func asIs(t *testing.T, line string) (string, error) {
	t.Helper()
	c := parse(line)
	c.AsIs, c.Options = true, files.Options{Overwrite: true, Type: c.Type, Creation: c.Creation}
	return c.Notes(t)
}

func mustCopy(t *testing.T, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if _, err := asIs(t, line); err != nil {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestNoPlaneBehindOneDirectoryIsLost(t *testing.T) {
	t.Chdir(t.TempDir())
	python(t, `
import struct
a = noise((5, 16, 20))
def metamorph(name, distance, wait):
    records = [x for i in range(5) for x in (distance, 2, 2451545, wait * i, 2451545, 0)]
    tags = [(33628, 4, 8, (0,) * 8), (33629, 5, 15, records)]
    imwrite(name, a, truncate=True, metadata=None, software='MetaMorph', extratags=tags)
    tags = TiffFile(name).pages[0].tags
    with open(name, 'r+b') as f:
        end = f.seek(0, 2)
        f.write(struct.pack('<3I3s', 1, 4, 3, b'um'))
        for at, words in {tags[33628].offset + 4: [4], tags[33629].offset + 4: [5],
                          tags[33628].valueoffset: [3, 1, 4, end, 5, end, 6, end + 8]}.items():
            f.seek(at)
            f.write(np.array(words, '<u4').tobytes())
metamorph('depth.stk', 3, 0), metamorph('time.tif', 0, 1500)
imwrite('lone.tif', a, truncate=True)
imwrite('bare.tif', a, truncate=True, metadata=None, byteorder='>')
imwrite('old.tif', a, truncate=True, metadata=None, description='shape=(5,16,20)')
imwrite('stale.tif', a[0], metadata=None, description='{"shape": [5, 16, 20]}')
open('cut.tif', 'wb').write(open('lone.tif', 'rb').read()[:-700])
for name, first in ('series.tif', a[:2]), ('later.tif', a[0]):
    with TiffWriter(name) as f:
        f.write(first, truncate=True), f.write(a[2:], truncate=True, photometric='minisblack')
`)
	mustCopy(t, "depth.stk depth.ome.tif", "depth.stk depth.tif", "time.tif time.tif", "lone.tif lone.tif", "bare.tif bare.tif",
		"old.tif old.tif", "series.tif series.tif", "stale.tif stale.tif", "GTIFF_DIR:1:cut.tif one.tif")
	for line, want := range map[string]string{"cut.tif o.tif": "claims 5 planes, and it holds 3", "later.tif later.tif": "--dims 3"} {
		if _, err := asIs(t, line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
	python(t, `
a = noise((5, 16, 20)) + 1
for name in 'depth.ome', 'depth', 'time', 'lone', 'bare', 'old', 'series':
    equal(imread(name + '.tif'), a, name)
equal(imread('one.tif'), a[0])
equal(TiffFile('stale.tif').pages[0].asarray(), a[0])
pixels = tifffile.xml2dict(TiffFile('depth.ome.tif').ome_metadata)['OME']['Image']['Pixels']
assert [pixels[k] for k in ('SizeZ', 'PhysicalSizeZ', 'PhysicalSizeX')] == [5, 1.5, .25]
depth, time = TiffFile('depth.tif').imagej_metadata, TiffFile('time.tif').imagej_metadata
assert (depth['slices'], depth['spacing'], time['frames'], time['finterval']) == (5, 1.5, 5, 1.5)
`)
}

func TestImageJPlanesKeepTheirPlacesAndTimes(t *testing.T) {
	t.Chdir(t.TempDir())
	const cases = `
a = noise((2, 3, 4, 5, 6))
units = dict(czt=('seconds', 's'), ctz=('msec', 'ms'), zct=('Minutes', 'min'), ztc=('hr', 'h'), tcz=('usec', '\xb5s'), tzc=('sec', 's'))
`
	python(t, cases+`
def write(name, order, keys):
    text = f'ImageJ=1.53t\nimages=24\nframes=2\nslices=3\nchannels=4\nfinterval=2.5\ntunit={units[order][0]}\n{keys}\n'
    planes = a.transpose(['tzc'.index(k) for k in order[::-1]] + [3, 4]).reshape(24, 5, 6)
    imwrite(name + '.tif', planes, description=text, metadata=None)
for order in units:
    write(order, order, 'order=' + order)
write('listed', 'zct', 'axes=X,Y,Z,Channel,Time'), write('wrong', 'zct', 'order=zcq')
`)
	for _, name := range strings.Fields("czt ctz zct ztc tcz tzc listed") {
		copies(t, map[string]string{name + ".tif o-" + name + ".tif": "", name + ".tif " + name + ".ome.tif": ""})
	}
	if _, err := asIs(t, "wrong.tif o.tif"); err == nil || !strings.Contains(err.Error(), "order=zcq") {
		t.Errorf("an unknown order: %v", err)
	}
	python(t, cases+`
for name, (_, symbol) in dict(units, listed=units['zct']).items():
    for f in TiffFile(f'o-{name}.tif'), TiffFile(name + '.ome.tif'):
        equal(f.asarray().transpose([f.series[0].axes.index(k) for k in 'TZCYX']), a + 1, f.filename)
    pixels = tifffile.xml2dict(f.ome_metadata)['OME']['Image']['Pixels']
    assert (pixels['TimeIncrement'], pixels['TimeIncrementUnit']) == (2.5, symbol), name
`)
}

func TestPagesThatGoOneByOneAreDescribedTruly(t *testing.T) {
	t.Chdir(t.TempDir())
	python(t, `
with TiffWriter('two.ome.tif', byteorder='>') as f:
    for shape in (3, 5, 6), (2, 7, 8):
        f.write(noise(shape), photometric='minisblack', metadata={'axes': 'ZYX'})
text = tifffile.tiffcomment('two.ome.tif')
link = '><UUID FileName="two.ome.tif">%s</UUID></TiffData>' % text.split('UUID="')[1].split('"')[0]
tifffile.tiffcomment('two.ome.tif', re.sub(r'(<TiffData [^>]*)/>', lambda m: m[1] + link, text))
for name, shape in dict(a=(3, 16, 20), b=(2, 2, 2), c=(2, 64, 64), d=(2, 3, 5, 7)).items():
    imwrite(name + '.tif', noise(shape, 'u1'), photometric='minisblack')
imwrite('e.tif', noise((3, 16, 20), 'u1'), photometric='minisblack', metadata=None)
with TiffWriter('f.tif') as f:
    for shape in (2, 5, 6), (3, 2, 2):
        f.write(noise(shape, 'u1'), photometric='minisblack')
`)
	mustCopy(t, "two.ome.tif same.ome.tif", "two.ome.tif real.ome.tif Float32 ENDIANNESS=LITTLE")
	for _, name := range strings.Split("abcdef", "") {
		mustCopy(t, name+".tif o-"+name+".tif")
	}
	python(t, `
import os
os.rename('two.ome.tif', 'gone.tif')
for old, new in [('gone.tif', 'same.ome.tif'), ('gone.tif', 'real.ome.tif')] + [(k + '.tif', f'o-{k}.tif') for k in 'abcdef']:
    for x, y in zip(TiffFile(old).series, TiffFile(new).series, strict=True):
        equal(y.asarray(), x.asarray() + 1, new)
ids = set()
for name, kind in ('same.ome.tif', 'uint16'), ('real.ome.tif', 'float'):
    root = tifffile.xml2dict(TiffFile(name).ome_metadata)['OME']
    ids.add(root['UUID'])
    for pixels in (image['Pixels'] for image in root['Image']):
        assert (pixels['Type'], pixels['BigEndian']) == (kind, False)
        assert pixels['TiffData']['UUID'] == {'FileName': name, 'value': root['UUID']}
assert len(ids) == 2 and not any(id in TiffFile('gone.tif').ome_metadata for id in ids)
`)
}

func TestOtherFormatsKeepTheirSignAndGetOMEByName(t *testing.T) {
	t.Chdir(t.TempDir())
	python(t, `
np.save('signed.npy', noise((5, 6, 7), 'i2') - 100)
imwrite('flat.tif', noise((6, 7), 'i2') - 100, metadata=None)
`)
	mustCopy(t, "signed.npy signed.tif", "flat.tif flat.ome.tif")
	python(t, `
want = np.load('signed.npy') + 1
equal(imread('signed.tif'), want)
assert int(subprocess.check_output('gdallocationinfo -valonly signed.tif 0 0'.split())) == want[0, 0, 0]
assert TiffFile('flat.ome.tif').is_ome
plus_one('flat.tif', 'flat.ome.tif')
`)
}
