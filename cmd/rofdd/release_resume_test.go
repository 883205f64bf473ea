package main

import (
	"fmt"
	"os"
	"testing"
)

// sumOutputs writes the shape and a checksum of each output's pixels, as its format's own reader gives them.
const sumOutputs = `
import glob, hashlib, h5py, netCDF4, tifffile, PIL.Image
def only(file):
    [image] = [a for a in file.values() if len(a.shape) > 1]
    return image[:]
read = {'npy': np.load, 'tif': tifffile.imread, 'png': PIL.Image.open,
    'nc': lambda name: only(netCDF4.Dataset(name).variables), 'h5': lambda name: only(h5py.File(name))}
for name in glob.glob('out-*'):
    if kind := read.get(name.split('.')[-1]):
        a = np.array(kind(name), '<f8').squeeze()
        open(name + '.sum', 'w').write(f'{a.shape} {hashlib.sha256(a.tobytes()).hexdigest()[:16]}')
`

// Release 01108ca saved these, in the second field if the job has several. The pixels are those of its unbroken jobs.
func TestReleasedCheckpointsResumeBitForBitBetweenFormats(t *testing.T) {
	jobs := []struct {
		sample, input, suffix, flags string
		iteration                    int
		pixels                       string
	}{
		{"volume", "volume.npy", ".npy", "--spacing 2,1,1 --grid 2x1x1 --type Float32", 32, "(4, 7, 8) 2d303ceaf44b2078"},
		{"fits-tif", "image.fits", ".tif", "", 32, "(7, 8) b8b180de90a37727"},
		{"fits-npy", "image.fits", ".npy", "", 32, "(7, 8) cfdb3d9de480d32d"},
		{"cube-tif", "cube.fits", ".tif", "", 32, "(4, 7, 8) df4fe083efa1bc02"},
		{"placed-nc", "placed.nc", ".nc", "", 32, "(4, 7, 8) 6662d2e96ba7a918"},
		{"bare-nc", "bare.nc", ".nc", "", 32, "(4, 7, 8) 628a25696280b2ec"},
		{"placed-h5", "placed.nc", ".h5", "", 32, "(4, 7, 8) 628a25696280b2ec"},
		{"rgb-npy", "rgb.png", ".npy", "--type Float32", 32, "(3, 7, 8) 1e98856e8b0618ef"},
		{"rgba-png", "rgba.png", ".png", "", 32, "(7, 8, 4) 14df4a8bbf077b04"},
		{"imagej-tif", "imagej.tif", ".tif", "--type Float32", 32, "(4, 7, 8) 628a25696280b2ec"},
	}
	b := newBench(t)
	b.check(os.CopyFS(b.dir, os.DirFS("testdata/release-2")))
	b.python(string(b.read("inputs.py")))
	const line = "denoise --alpha 20 --scale 255 --kernel go --tol 0 --max-iter 100 --threads 1 "
	for _, j := range jobs {
		t.Run(j.sample, func(t *testing.T) {
			b := &bench{T: t, dir: b.dir}
			b.rofdd(0, line+j.flags, j.input, "out-"+j.sample+j.suffix, "--checkpoint", j.sample).
				expect(0, "resuming from "+j.sample, fmt.Sprint(", iteration ", j.iteration))
		})
	}
	b.python(sumOutputs)
	for _, j := range jobs {
		if got, err := os.ReadFile(b.path("out-" + j.sample + j.suffix + ".sum")); string(got) != j.pixels {
			t.Errorf("%s gives the pixels %q (%v), and the release gave %q", j.sample, got, err, j.pixels)
		}
	}
}
