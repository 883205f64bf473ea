package fits_test

import (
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
	"github.com/rofdd/rofdd/internal/testkit"
)

func next(x float64) float64 { return x + 1 }

// compare checks an output against its input, one HDU of which had 1 added to its stored values.
const compare = `
import gzip, warnings
from astropy.io import fits
warnings.filterwarnings('error', '.*(verification failed|truncated|Unexpected).*')
def others(name, n):
    data = open(name, 'rb').read()
    data = gzip.decompress(data) if name.endswith('.gz') else data
    assert len(data) % 2880 == 0, name
    at = fits.open(name, disable_image_compression=True)[n].fileinfo()
    return data[:at['hdrLoc']], data[at['datLoc'] + at['datSpan']:]
def physical(name, n):
    hdu = fits.open(name, do_not_scale_image_data=True)[n]
    h = hdu.header.copy()
    if h['BITPIX'] == 64:
        return fits.getdata(name, n).astype('f8'), h
    return np.where(hdu.data == h.get('BLANK', np.nan), np.nan, hdu.data.astype('f8') * h.get('BSCALE', 1) + h.get('BZERO', 0)), h
def compare(source, result, n=0, bitpix=None):
    m = max(n, 1) if result.endswith('.fz') else n
    fits.open(result, checksum=True, lazy_load_hdus=False, disable_image_compression=True).verify('exception')
    (a, ha), (b, hb) = physical(source, n), physical(result, m)
    np.testing.assert_allclose(b, a + ha.get('BSCALE', 1), rtol=2e-7, atol=1e-6, err_msg=result)
    assert hb['BITPIX'] == (bitpix or ha['BITPIX']) and 'ROFDD_ALPHA=10' in list(hb['HISTORY']), result
    assert others(source, n)[1] == others(result, m)[1] and (m != n or others(source, n)[0] == others(result, n)[0]), result
    stale = {'', 'DATAMIN', 'DATAMAX', 'CHECKSUM', 'DATASUM'} | ({'BITPIX', 'BSCALE', 'BZERO', 'BLANK'} if bitpix else set())
    if '.fz' in source + result:
        stale |= {'SIMPLE', 'XTENSION', 'BITPIX', 'EXTEND', 'PCOUNT', 'GCOUNT', 'EXTNAME', 'NAXIS', 'NAXIS1', 'NAXIS2', 'NAXIS3', 'ZDITHER0'}
    kept = lambda h: [c.image for c in h.cards if c.keyword not in stale and 'ROFDD' not in c.image]
    order = sorted if '.fz' in source + result else list
    assert order(kept(ha)) == order(kept(hb)), (result, set(kept(ha)) ^ set(kept(hb)))
    assert '.fz' in source + result or all((key in ha) == (key in hb) for key in ('CHECKSUM', 'DATASUM'))
    if 'DATAMIN' in ha:
        np.testing.assert_allclose([hb['DATAMIN'], hb['DATAMAX']], [np.nanmin(b), np.nanmax(b)])
`

func TestAstropyFindsAllButTheValuesKept(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
from astropy.io import fits
for i, (kind, shape) in enumerate([('u1', (5, 7)), ('i1', (4, 5, 7)), ('u2', (4, 5, 7)), ('i2', (4, 5, 7)), ('u4', (2, 70000)), ('f4', (50, 41, 61)), ('f8', (4, 5, 7)), ('u8', (2, 1, 5, 7))]):
    a = np.random.default_rng(i).integers(0, 100, shape).astype(kind)
    if kind[0] == 'f':
        a.flat[3] = np.nan
    if kind == 'i2':
        a.flat[3] = -99
    hdu = fits.ImageHDU(a, name='SCI') if i % 2 else fits.PrimaryHDU(a)
    hdu.header.update(CRVAL1=51.73, CDELT1=-1e-5, DATAMIN=0, DATAMAX=1, OBJECT="it's / long " * 9 + '.', HISTORY='before')
    hdu.header['HIERARCH ESO DET GAIN'] = 1.5
    if kind == 'i2':
        hdu.header.update(BSCALE=-0.25, BZERO=7, BLANK=-99)
    table = fits.BinTableHDU.from_columns([fits.Column('v', 'PJ()', array=[[1], [2] * 900])])
    fits.HDUList([fits.PrimaryHDU()] * (i % 2) + [hdu, table, fits.ImageHDU(np.ones((3, 3)), name='VAR')]).writeto(f'{i}[1].fits' + '.gz' * (i == 2), checksum=i != 4)
`)
	for i := range 8 {
		in, _ := filepath.Glob(fmt.Sprint(i, "*"))
		notices := filetest.Copy{In: in[0], Out: fmt.Sprint("out", i, ".fits"), Ranks: 3, Map: next}.Must(t)
		if !strings.Contains(fmt.Sprint(notices), "VAR (3 x 3)") {
			t.Errorf("%d: %q", i, notices)
		}
		filetest.Copy{In: in[0], Out: fmt.Sprint("out", i, ".fits.gz"), Map: next, Options: files.Options{Type: "Float32"}}.Must(t)
		if i < 7 {
			filetest.Copy{In: in[0], Out: fmt.Sprint("out[", i, "].fz"), Ranks: 2, Map: next}.Must(t)
			filetest.Copy{In: fmt.Sprint("out[", i, "].fz"), Out: fmt.Sprint("back", i, ".fits")}.Must(t)
		}
	}
	filetest.Copy{In: "3[1].fits:/var", Out: "var.fits", Map: next}.Must(t)
	filetest.Copy{In: "0[1].fits:/2", Out: "two.fits", Map: next, Options: files.Options{Type: "UInt16"}}.Must(t)
	filetest.Python(t, compare+`
import glob
for i in range(8):
    source = glob.glob(f'{i}*')[0]
    compare(source, f'out{i}.fits', i % 2)
    compare(source, f'out{i}.fits.gz', i % 2, -32)
    if i < 7:
        compare(source, f'out[{i}].fz', i % 2)
        np.testing.assert_array_equal(physical(f'back{i}.fits', 1)[0], physical(f'out{i}.fits', i % 2)[0])
compare('3[1].fits', 'var.fits', 3)
compare('0[1].fits', 'two.fits', 2, 16)
assert fits.getdata('two.fits', 2).dtype == 'u2'
`)
	if _, err := (filetest.Copy{In: "7[1].fits", Out: "none.fz"}).Run(t); err == nil || !strings.Contains(err.Error(), "tiles hold no") {
		t.Errorf("tiles of 64 bits: %v", err)
	}
	if _, err := (filetest.Copy{In: "1[1].fits:/DQ", Out: "none.fits"}).Run(t); err == nil ||
		!strings.Contains(err.Error(), "1 SCI (7 x 5 x 4)") {
		t.Errorf("a missing HDU: %v", err)
	}
}

func TestEveryCompressionOfTilesIsRead(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
from astropy.io import fits
for i, (kind, method) in enumerate([('u2', 'RICE_1'), ('f4', 'RICE_1'), ('i4', 'HCOMPRESS_1'), ('i2', 'PLIO_1'), ('f8', 'GZIP_1')]):
    a = np.random.default_rng(i).uniform(0, 100, (4, 20, 30)).astype(kind)
    if kind == 'f4':
        a.flat[3] = np.nan
    hdu = fits.CompImageHDU(a, fits.Header(dict(CRVAL1=51.73)), compression_type=method, tile_size=(16, 8, 1), quantize_method=1)
    hdu.writeto(f'{i}.fz', checksum=True)
`)
	for i := range 5 {
		filetest.Copy{In: fmt.Sprint(i, ".fz"), Out: fmt.Sprint(i, ".fits"), Ranks: 3, Map: next}.Must(t)
	}
	filetest.Python(t, compare+"for i in range(5): compare(f'{i}.fz', f'{i}.fits', 1)")
	data, err := os.ReadFile("0.fz")
	if err != nil {
		t.Fatal(err)
	}
	changed := func(key, value string) []byte {
		at := strings.Index(string(data), fmt.Sprintf("%-8s=", key))
		return slices.Concat(data[:at+10], fmt.Appendf(nil, "%20s", value), data[at+30:])
	}
	filetest.Refused(t, ".fz", map[string][]byte{
		"size of tile": changed("ZTILE1", "0"), "its table has 24": changed("ZNAXIS3", "999999999"), "size of block": changed("ZVAL1", "0"),
		"cannot be opened": changed("ZCMPTYPE", "'NEW'"),
	})
}

func TestRealFilesKeepTheirCardsAndOtherHDUs(t *testing.T) {
	cube, image := testkit.Data(t, "volumes/muse_cube.fits"), testkit.Data(t, "rasters/m13.fits")
	t.Chdir(t.TempDir())
	if notices := fmt.Sprint(filetest.Copy{In: cube, Out: "cube.fits", Ranks: 2, Map: next}.Must(t)); !strings.Contains(notices, "STAT") ||
		!strings.Contains(notices, "no spacing") {
		t.Error(notices)
	}
	filetest.Copy{In: image, Out: "image.fits", Ranks: 2, Map: next}.Must(t)
	filetest.Python(t, compare+"compare(sys.argv[1], 'cube.fits', 1); compare(sys.argv[2], 'image.fits')", cube, image)
}

func TestOtherFormatsGetAxesAndScaling(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
import nibabel as nb
image = nb.Nifti1Image(np.arange(360, dtype='u2').reshape(6, 5, 4, 3), np.diag([1, 2, 3, 1]))
image.header.set_xyzt_units('mm', 'sec')
image.header.set_slope_inter(0.5, 3)
nb.save(image, 'in.nii')
`)
	filetest.Copy{In: "in.nii", Out: "out.fits", Ranks: 2}.Must(t)
	filetest.Copy{In: "out.fits", Out: "back.nii"}.Must(t)
	filetest.Python(t, `
import nibabel as nb
from astropy.io import fits
from astropy.wcs import WCS
a, b, hdu = nb.load('in.nii'), nb.load('back.nii'), fits.open('out.fits')[0]
hdu.verify('exception')
assert np.array_equal(hdu.data, a.get_fdata().T) and np.array_equal(a.get_fdata(), b.get_fdata())
assert [float(x) for x in WCS(hdu.header).pixel_to_world_values(1, 1, 1, 1)] == [1, 2, 3, 1] and hdu.header['CUNIT3'] == 'mm'
assert (a.affine == b.affine).all() and b.header.get_xyzt_units() == ('mm', 'sec')
`)
}

// made returns an HDU of 4 x 2 x 2 bytes. Cards that are given come first, and so count.
func made(first string, cards ...string) []byte {
	text := ""
	for _, card := range slices.Concat([]string{first}, cards, []string{"BITPIX=8", "NAXIS=3", "NAXIS1=2", "NAXIS2=2", "NAXIS3=4"}) {
		key, value, _ := strings.Cut(card, "=")
		text += fmt.Sprintf("%-8s= %-70s", key, value)
	}
	return fmt.Appendf(nil, "%-2880s0123456789abcdef", text+"END")
}

const simple = "SIMPLE=T"

func TestAxesAndStepsComeFromTheWorldCoordinates(t *testing.T) {
	for _, c := range []struct {
		cards, axes string
		steps       [3]float64
	}{
		{"CDELT1=-2 CDELT2=3 CDELT3=1D-3 CUNIT1='mm' CUNIT2='mm' CUNIT3='m' CTYPE3='Z'", "ZYX", [3]float64{1, 3, 2}},
		{"CD1_1=3 CD2_1=4 CD1_2=-8 CD2_2=6 CD3_3=2 CDELT1=9", "ZYX", [3]float64{2, 10, 5}},
		{"CDELT1=2 CDELT2=3 CDELT3=4 PC1_1=0 PC1_2=1 PC2_1=1 PC2_2=0", "ZYX", [3]float64{4, 2, 3}},
		{"CDELT1=1 CDELT2=1 CDELT3=1 CTYPE1='RA---SIN' CTYPE2='DEC--SIN' CTYPE3='FREQ'", "ZYX", [3]float64{}},
		{"CDELT1=1 CDELT2=1 CDELT3=1 CUNIT1='mm' CUNIT2='mm' CUNIT3='nm' CTYPE3='WAVE'", "ZYX", [3]float64{}},
		{"CTYPE3='TIME'", "TYX", [3]float64{}},
		{"NAXIS3=3", "CYX", [3]float64{}},
		{"NAXIS=4 NAXIS3=2 NAXIS4=2 CTYPE3='STOKES' CTYPE4='FREQ'", "ZCYX", [3]float64{}},
	} {
		name := filepath.Join(t.TempDir(), "in.fits")
		if err := os.WriteFile(name, made(simple, strings.Fields(c.cards)...), 0o666); err != nil {
			t.Fatal(err)
		}
		source, err := files.Open(halo.Alone(), name, files.Reading{Dims: 3})
		if err != nil {
			t.Fatal(err)
		}
		steps := source.Spacing
		if !slices.EqualFunc(source.Header().Axes, []array.Kind(c.axes), func(a array.Axis, k array.Kind) bool { return a.Kind == k }) ||
			!slices.EqualFunc(steps[:], c.steps[:], func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("%s: %v, %v", c.cards, source.Header().Axes, steps)
		}
		source.Close()
	}
}

var (
	padded  = append(made(simple), make([]byte, 2880-16)...)
	damaged = map[string][]byte{
		"does not begin":                []byte("not a FITS file"),
		"header is cut short":           made(simple)[:900],
		"end at byte 2896":              made(simple)[:2890],
		"2 x 99999999999999 x 4":        made(simple, "NAXIS2=99999999999999"),
		"NAXIS2 is -2":                  made(simple, "NAXIS2=-2"),
		"NAXIS4 is missing":             made(simple, "NAXIS=4"),
		"1000 axes":                     made(simple, "NAXIS=1000"),
		"names no type":                 made(simple, "BITPIX=12"),
		"no scaling":                    made(simple, "BSCALE=0"),
		"holds no image":                made(simple, "NAXIS1=0", "GROUPS=T"),
		"in HDU 1, its header is cut":   slices.Concat(padded, []byte("XTEN")),
		"in HDU 1, its header promises": slices.Concat(padded, made("XTENSION='BINTABLE'", "PCOUNT=1")),
		"stream is cut short":           filetest.Gzip(padded)[:100],
	}
)

func TestRefusalsNameTheCause(t *testing.T) { filetest.Refused(t, ".fits", damaged) }

func FuzzAHeaderIsReadOrRefused(f *testing.F) {
	filetest.Fuzz(f, ".fits", damaged, made(simple, "CHECKSUM='it''s'", "DATAMIN=0 / least", "BLANK=48", "BZERO=-128", "CD1_1=2",
		"CTYPE3='FREQ'"),
		slices.Concat(padded, made("XTENSION='IMAGE'")))
}
