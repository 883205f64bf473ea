package main

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

// large writes rasters that need more than the least memory: big.tif in tiles, and strips.tif.
// It returns that least --memory.
func (b *bench) large(width, height int, flags string) string {
	b.draw("big.tif", "Byte", width, height, func(x, y int) float64 {
		if x+y < 900 || (x*7+y*13)%101 == 0 {
			return 0
		}
		return grey(x%testWidth, y%testHeight)
	})
	b.tool("gdal_translate -q -co COMPRESS=LZW big.tif strips.tif")
	return b.leastMemory(0, "denoise big.tif out.tif "+flags)
}

func (b *bench) leastMemory(ranks int, line string) string {
	b.Helper()
	out := b.rofdd(ranks, line+" --memory 20M").expect(2, "too little to work in")
	return regexp.MustCompile(` --memory \d+M`).FindString(out)
}

func TestMPIBoundedMemoryGivesThePixelsOfMemory(t *testing.T) {
	b := newBench(t)
	const flags = " --nodata 0 --type Float32 --overwrite --threads 2 --clean big.tif"
	b.large(3000, 2200, flags)
	var first float64
	for i, c := range []struct {
		ranks int
		input string
	}{{0, "big.tif"}, {0, "strips.tif --scratch elsewhere"}, {2, "strips.tif"}, {2, "big.tif --grid 3x3"}} {
		line := "denoise " + c.input + " got.tif --report got.json --preview got.png" + flags
		b.rofdd(c.ranks, line+b.leastMemory(c.ranks, line)).expect(0, "solved in tiles", "converged")
		got := b.report("got.json").Solves[0]
		if i == 0 {
			first = got.Sweeps
			b.rofdd(0, fmt.Sprint("denoise big.tif want.tif --report want.json --preview want.png --tol 0 --max-iter ", got.Iterations, flags)).expect(0)
		}
		b.expectSame("got.tif", "want.tif")
		want := b.report("want.json").Solves[0]
		if got.ScratchBytes == 0 || want.ScratchBytes != 0 || got.Sweeps != first || got.Alpha != want.Alpha || !bytes.Equal(b.read("got.png"), b.read("want.png")) ||
			fmt.Sprintf("%.9g %.9g", got.Gap, *got.PSNR) != fmt.Sprintf("%.9g %.9g", want.Gap, *want.PSNR) {
			t.Errorf("%+v: %+v, and in memory %+v", c, got, want)
		}
	}
	if left, err := os.ReadDir(b.path("elsewhere")); err != nil || len(left) > 0 || strings.Contains(b.list(), ".rofdd") {
		t.Errorf("left behind: %v, %v, %s", left, err, b.list())
	}
}

func TestMPIABoundedJobResumesToTheSameFile(t *testing.T) {
	b := newBench(t)
	const flags = " --nodata 0 --alpha 2 --type Float32 --grid 2x1 --tol 0 --max-iter 800"
	b.large(2600, 2200, flags)
	job := "denoise strips.tif out.tif --checkpoint saves" + flags
	job += b.leastMemory(2, job)
	b.rofdd(0, "denoise strips.tif want.tif"+flags).expect(0)
	b.pause(job)
	b.rofdd(0, job).expect(0, "resuming from saves", "solved in tiles")
	b.expectSame("out.tif", "want.tif")
}

// Each case is large enough to pass the least --memory of a plan that overlooks it.
func TestTheLeastMemoryHoldsOnEveryWayInAndOut(t *testing.T) {
	b := newBench(t)
	b.tool("/usr/bin/python3 -c", `
import h5py, numpy, tifffile
flat = numpy.ones((16, 1000, 1000), 'f8')
tifffile.imwrite('strip.tif', flat.reshape(4000, 4000), rowsperstrip=4000, compression='zlib')
tifffile.imwrite('stack.tif', numpy.random.default_rng(0).random((20, 1000, 1000)), rowsperstrip=1000, ome=True, metadata={'axes': 'ZYX'},
    compression='zlib', compressionargs={'level': 0})
with h5py.File('chunk.h5', 'w') as f:
    f.create_dataset('d', data=flat, chunks=flat.shape, compression='gzip', compression_opts=1, shuffle=True)
tifffile.imwrite('plain.tif', numpy.random.default_rng(0).integers(0, 255, (2000, 2000, 3), 'u1'), tile=(256, 256))`)
	b.tool("gdal_translate -q -of VRT strip.tif strip.vrt")
	for _, way := range []string{
		"strip.tif a.npy", "strip.vrt b.tif", "stack.tif c.npy", "chunk.h5 d.npy", "plain.tif e.webp",
		"plain.tif f.tif --type Float64 --co TILED=NO --co BLOCKYSIZE=2000",
	} {
		line := "denoise " + way + " --alpha 10 --tol 0 --max-iter 1 --threads 2 --report got.json --overwrite"
		least := b.leastMemory(0, line)
		b.rofdd(0, line+least).expect(0)
		if peak := b.report("got.json").PeakRSSBytes; peak > megabytes(least)<<20 {
			t.Errorf("%s%s peaks at %dM", way, least, peak>>20)
		}
	}
}

func megabytes(flag string) int {
	n, _ := strconv.Atoi(regexp.MustCompile(`\d+`).FindString(flag))
	return n
}

func TestCodecsThatHoldTheImageAreCounted(t *testing.T) {
	b := newBench(t)
	b.tool("gdal_create -q -outsize 5000 4000 -co COMPRESS=PACKBITS in.tif") // 38M as coefficients
	b.tool("gdal_translate -q in.tif plain.jpg")
	b.tool("gdal_translate -q -co PROGRESSIVE=ON in.tif progressive.jpg")
	least := func(way string) int { return megabytes(b.leastMemory(0, "denoise --threads 1 "+way)) }
	usual := least("in.tif out.tif")
	for way, holds := range map[string]bool{"in.tif out.jpg": true, "progressive.jpg out.tif": true, "plain.jpg out.tif": false} {
		if more := least(way) - usual; more > 25 != holds {
			t.Errorf("%s needs %dM more than a GeoTIFF", way, more)
		}
	}
}

// The checksum of the input fills GDAL's cache, which must not count twice.
func TestMPITheMemoryThatARunSavedUnderResumesIt(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Float64", 2400, 2000, func(x, y int) float64 { return grey(x%testWidth, y%testHeight) })
	job := "denoise in.tif out.tif --alpha 10 --tol 0 --max-iter 600 --threads 1 --checkpoint saves"
	job += b.leastMemory(2, job)
	b.pause(job)
	b.rofdd(2, job).expect(0, "resuming from saves")
}

func TestSmallBandsAreNotPaddedToTiles(t *testing.T) {
	b := newBench(t)
	for _, size := range [][2]int{{32, 32}, {270, 260}, {2000, 5}, {17000, 14}} {
		b.draw("in.tif", "Byte", size[0], size[1], func(x, y int) float64 { return grey(x%testWidth, y%testHeight) })
		b.rofdd(0, "denoise in.tif out.tif --alpha 10 --tol 0 --max-iter 1 --type Float32 --overwrite").expect(0)
		if got, raw := len(b.read("out.tif")), 4*size[0]*size[1]; got > raw*5/4+8000 {
			t.Errorf("%v: %d bytes for %d of pixels", size, got, raw)
		}
	}
}

func TestScratchGoesWithAKilledRun(t *testing.T) {
	b := newBench(t)
	p := b.rofdd(0, "denoise strips.tif out.tif --alpha 2 --tol 0 --max-iter 999999 --scratch elsewhere"+b.large(2000, 1800, ""))
	open := fmt.Sprintf("/proc/%d/fd/*", p.cmd.Process.Pid)
	b.start("sh", "-c", "until ls -l "+open+" 2>&1 | grep -q elsewhere/ && ls -d .rofdd-* >/dev/null 2>&1; do sleep 0.02; done").expect(0)
	b.check(p.cmd.Process.Signal(syscall.SIGKILL))
	p.wait()
	if left, err := os.ReadDir(b.path("elsewhere")); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestSLURMsGrantBoundsTheMemoryWithNoFlag(t *testing.T) {
	b := newBench(t)
	b.env = []string{"SLURM_MEM_PER_NODE=" + regexp.MustCompile(`\d+`).FindString(b.large(2400, 2000, ""))}
	b.rofdd(0, "denoise big.tif out.tif --alpha 30").expect(0, "solved in tiles", "converged")
	b.rofdd(0, "denoise big.tif fpj.tif --method fpj").expect(2, "SLURM grants", "the default method works in bounded memory")
}

func TestAJobThatCannotFitIsRefusedWithItsFigures(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.write("long.tif", string(b.read("in.tif")))
	b.check(os.Truncate(b.path("long.tif"), 20<<30)) // a hole, which makes the size credible
	b.write("huge.vrt", `<VRTDataset rasterXSize="900000" rasterYSize="2000000000"><VRTRasterBand dataType="Byte" band="1">
		<SimpleSource><SourceFilename>long.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>`)
	for line, messages := range map[string][]string{
		"huge.vrt out.tif":                          {"out.tif needs 1800000.00 GB", "free"},
		"huge.vrt out.tif --checkpoint saves":       {"out.tif needs 1800000.00 GB"},
		"huge.vrt out.tif --method fpj":             {"GB of memory", "such nodes would do", "the default method"},
		"in.tif out.tif --method fista --memory 9M": {"holds a whole band", "the least that would do", "the default method"},
		"in.tif out.tif --memory much":              {"such as 300M"},
		"in.tif out.tif --scratch in.tif/under":     {"cannot use in.tif/under for scratch"},
	} {
		b.rofdd(0, "denoise "+line).expect(2, messages...)
	}
}

func TestScratchTooLargeForItsDiskIsRefusedBeforeSolving(t *testing.T) {
	if os.Geteuid() != 0 {
		testkit.Lacks(t, "root, to mount a small disk")
	}
	b := newBench(t)
	job := "rofdd denoise big.tif out.tif --scratch small" + b.large(2400, 2000, "")
	b.check(os.Mkdir(b.path("small"), 0o777))
	// The second has room for the result, and not for the passes that strong smoothing needs.
	for size, flags := range map[string]string{"10m": " --alpha 30", "40m": " --alpha 0.5"} {
		out := b.start("unshare", "--mount", "sh", "-c", "mount -t tmpfs -o size="+size+" none small && "+job+flags).expect(2, "the scratch needs", "in small has", "--scratch")
		if strings.Contains(out, "iteration") {
			t.Errorf("it began to solve:\n%s", out)
		}
	}
}
