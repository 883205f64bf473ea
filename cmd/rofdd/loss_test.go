package main

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

// python runs a script in the folder, with numpy as np and a volume v.
func (b *bench) python(script string) {
	b.Helper()
	b.start("/usr/bin/python3", "-c", "import numpy as np\nv = np.random.default_rng(0).random((6, 20, 24), 'f4')\n"+script).expect(0)
}

// contents is a checksum of all files in the folder.
func (b *bench) contents() string {
	return b.start("sh", "-c", "find . | sort; find . -type f -exec cksum {} + | sort").expect(0)
}

const containers = `
import h5py, netCDF4, zarr
np.save('v.npy', v); np.save('small.npy', (v[:4, :9] * 200).astype('u1'))
with h5py.File('r.h5', 'w') as f:
    f['a'] = f['g/b'] = v + 1; f.attrs['who'] = 'me'; f['z'] = np.arange(6.); f['z'].make_scale(); f['a'].dims[0].attach_scale(f['z'])
    f['far'] = h5py.ExternalLink('other.h5', '/')
with h5py.File('other.h5', 'w') as f:
    f['d'] = v; f['d'].attrs['element_size_um'] = [2., 1, 1]; f['d'].attrs['note'] = 'kept'
for name, kind in ('r.nc', 'NETCDF4'), ('classic.nc', 'NETCDF3_CLASSIC'):
    with netCDF4.Dataset(name, 'w', format=kind) as f:
        f.who = 'me'; dims = [f.createDimension(*d) for d in zip('zyx', (None, 20, 24))]
        f.createVariable('z', 'f8', 'z')[:] = np.arange(6)
        for key in 'a', 'b': f.createVariable(key, 'f4', dims)[:] = v + 1
g = zarr.open_group('r.zarr'); g.attrs['who'] = 'me'
for key in 'a', 'b':
    g[key] = v + 1; g[key].attrs['_ARRAY_DIMENSIONS'] = list('zyx')
zarr.consolidate_metadata('r.zarr')
open('text.h5', 'w').write('notes'); open('text.nc', 'w').write('notes')
`

func TestMPIANamedDatasetIsAddedToItsContainerOrReplacesOnlyItself(t *testing.T) {
	b := newBench(t)
	b.python(containers)
	const flags = " --alpha 1e7"
	before := b.contents()
	for line, reason := range map[string]string{
		"v.npy r.h5:/a": "add --overwrite", "v.npy r.nc:/a": "add --overwrite", "v.npy r.zarr:/a": "add --overwrite", "r.h5:/a r.h5": "add --overwrite",
		"v.npy r.h5:/g --overwrite": "taken", "v.npy r.h5:/z --overwrite": "taken", "v.npy r.nc:/z --overwrite": "taken",
		"v.npy r.zarr:/a/b --overwrite": "taken", "v.npy r.h5:/far/d --overwrite": "external link", "v.npy small.npy:/c --overwrite": "whole file",
		"v.npy text.h5:/c --overwrite": "nothing can be added", "v.npy text.nc:/c --overwrite": "nothing can be added",
	} {
		b.rofdd(0, "denoise "+line+flags).expect(2, reason)
	}
	if b.contents() != before {
		t.Fatal("a refusal changed a file")
	}
	for _, store := range []string{"r.h5", "r.nc", "classic.nc", "r.zarr"} {
		for _, line := range []string{"small.npy %:/c", "other.h5:/d %:/d", "v.npy %:/a --overwrite", "%:/a %:/e"} {
			b.rofdd(0, "denoise "+strings.ReplaceAll(line, "%", store)+flags).expect(0)
		}
	}
	b.rofdd(2, "denoise r.zarr:/a r.zarr:/new/f"+flags).expect(0)
	b.rofdd(2, "denoise r.h5:/d r.h5 --overwrite"+flags).expect(0)
	b.python(`
import h5py, netCDF4, zarr
h, z = h5py.File('r.h5'), zarr.open_consolidated('r.zarr')
for f in h, netCDF4.Dataset('r.nc'), netCDF4.Dataset('classic.nc'), z:
    assert (f.who if hasattr(f, 'who') else f.attrs['who']) == 'me'
    assert (f['g/b' if f is h else 'b'][:] == v + 1).all() and (f['c'][:] == np.load('small.npy')).all(), f
    assert all(np.allclose(f[key][:], v, atol=1e-4) for key in 'ade'), f
    assert f is z or (f['z'][:] == np.arange(6)).all()
assert h['d'].attrs['note'] == 'kept' and h['d'].dims[0][0][1] == 2 and z['new/f'].shape == v.shape
assert z['c'].attrs['_ARRAY_DIMENSIONS'] == ['c_z', 'c_y', 'x'] and netCDF4.Dataset('r.nc')['a'].dimensions == tuple('zyx')`)
}

func TestDenoisingInPlaceKeepsTheRestOrIsRefused(t *testing.T) {
	b := newBench(t)
	b.python(`
import h5py, netCDF4, nibabel, tifffile, zarr
from astropy.io import fits
from PIL import Image
frames = [Image.fromarray((x * 255).astype('u1')) for x in v]
for ending, kind in ('png', 'PNG'), ('gif', 'GIF'), ('jpg', 'MPO'):
    frames[0].save('film.' + ending, kind, save_all=True, append_images=frames[1:])
for ending in 'png', 'jpg', 'pgm', 'bmp': frames[0].resize((50, 50)).save('one.' + ending)
open('film.pgm', 'wb').write(2 * open('one.pgm', 'rb').read())
open('wide.xyz', 'w').write(''.join(f'{i % 5} {i // 5} {i} 7\n' for i in range(25)))
with open('two.npy', 'wb') as f: np.save(f, v), np.save(f, v)
nibabel.save(nibabel.Nifti1Image(v, np.eye(4)), 'one.nii.gz')
with tifffile.TiffWriter('two.ome.tif') as w:
    for image in v, v: w.write(image, metadata={'axes': 'ZYX'})
with tifffile.TiffWriter('inner.tif') as w:
    w.write(v[0], subifds=1, metadata=None); w.write(v[1], metadata=None)
fits.HDUList([fits.PrimaryHDU(v), fits.ImageHDU(v + 1, name='B')]).writeto('two.fits')
with h5py.File('raw.h5', 'w') as f, h5py.File('view.h5', 'w') as g:
    f['a'], layout = v, h5py.VirtualLayout(v.shape, 'f4')
    layout[:] = h5py.VirtualSource('raw.h5', 'a', v.shape); g.create_virtual_dataset('a', layout)
with netCDF4.Dataset('a.nc', 'w') as f:
    for k, n in zip(('time', 'lat', 'lon'), v.shape): f.createVariable(k, 'f8', (f.createDimension(k, n),))[:] = np.arange(n)
    f.createVariable('sst', 'f4', ('time', 'lat', 'lon'))[:] = v; f.createVariable('depth', 'f8').assignValue(42)
zarr.save('a.zarr', v[0])`)
	before := b.contents()
	for _, line := range []string{
		"film.png film.png", "film.gif film.gif", "film.jpg film.jpg", "film.pgm film.pgm", "wide.xyz wide.xyz", "two.npy two.npy", "film.png film.png --format npy",
		"two.ome.tif:/2 two.ome.tif", "inner.tif inner.tif", "two.fits:/B two.fits --format NIfTI", "view.h5 raw.h5", "a.nc a.nc --format GTiff",
	} {
		b.rofdd(0, "denoise --alpha 10 --overwrite "+line).expect(2, "would lose")
	}
	for _, line := range []string{"view.h5 o.tif --report raw.h5", "a.zarr o.tif --report a.zarr/.zarray"} {
		b.rofdd(0, "denoise --alpha 10 --overwrite "+line).expect(2, "two purposes")
	}
	if b.contents() != before {
		t.Fatal("a refusal changed a file")
	}
	for _, name := range strings.Fields("one.png one.jpg one.pgm one.bmp one.nii.gz two.fits a.nc raw.h5") {
		b.rofdd(0, "denoise --alpha 10 --overwrite", name, name).expect(0)
	}
	b.python(`
import netCDF4
from astropy.io import fits
f = netCDF4.Dataset('a.nc')
assert f['depth'][:] == 42 and f['sst'][:].std() < v.std() and (fits.getdata('two.fits', 'B') == v + 1).all()`)
}

func TestWhatAnotherProgramWritesMeanwhileStays(t *testing.T) {
	b := newBench(t)
	b.python(containers)
	b.noisy()
	for line, name := range map[string]string{"in.tif o.png": "o.png", "v.npy o.npy": "o.npy", "v.npy r.h5:/c": "r.h5"} {
		// The run waits at its first message, with its stage made, until the pipe is emptied.
		b.start("sh", "-c", "mkfifo pipe; exec 3<>pipe; head -c 65536 /dev/zero >&3; rofdd denoise --alpha 9 "+line+" 2>&3 & "+
			"until ls -d .rofdd-*/new >/dev/null 2>&1; do sleep 0.01; done; echo mine >"+name+"; head -c 65536 <&3 >/dev/null; rm pipe; wait $!; [ $? -gt 0 ]").expect(0)
		if string(b.read(name)) != "mine\n" || strings.Contains(b.list(), ".rofdd") || strings.Contains(b.list(), ".aux.xml") {
			t.Errorf("%s: %s is replaced, or something is left in %s", line, name, b.list())
		}
	}
}

func TestAnInterruptLeavesNothingOfAFolder(t *testing.T) {
	b := newBench(t)
	b.volume(1500, 16, 16)
	p := b.rofdd(0, "denoise in.npy o/ --alpha 10 --tol 0 --max-iter 1")
	b.await(".rofdd-*/new/o/z0010.tif")
	b.check(p.cmd.Process.Signal(syscall.SIGTERM))
	if status, left := p.wait(), b.list(); status != 0 && left != "in.npy" {
		t.Error(left)
	}
}

func TestAnyNameThatTheFileSystemTakesWorksOrIsRefusedForItself(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.volume(5, 6, 7)
	const odd = "caf\xe9 (1)[2]\\#?*"
	b.check(os.Mkdir(b.path(odd), 0o777))
	for in, endings := range map[string]string{"in.tif": ".tif .png .fits .nc", "in.npy": ".npy .nc .h5 .zarr .fits.fz .tif /"} {
		for _, ending := range strings.Fields(endings) {
			name := odd + "/" + odd + in[3:] + ending
			b.rofdd(0, "denoise --alpha 9", in, name).expect(0)
			b.rofdd(0, "denoise --alpha 9 --overwrite", name, "back.npy").expect(0)
		}
	}
	b.rofdd(0, "denoise --alpha 9 in.tif", strings.Repeat("n", 251)+".tif").expect(0)
	b.rofdd(0, "denoise --alpha 9 in.tif", strings.Repeat("n", 251)+".png").expect(2, "choose a shorter one")
	b.rofdd(0, "denoise --alpha 9 in.tif", strings.Repeat("n", 251)+".vrt").expect(2, "choose a shorter one")
	b.rofdd(0, `denoise --alpha 9 in.tif a\b.vrt`).expect(2, "backslash")
}
