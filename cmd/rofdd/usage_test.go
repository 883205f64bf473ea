package main

import (
	"bytes"
	"image/png"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/rofdd/rofdd/internal/kernel"
)

func TestSenselessUsageIsRefusedBeforeAnyWork(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.write("text.tif", "not an image")
	b.write("kept.json", "mine")
	b.draw("small.tif", "Byte", 3, 3, grey)
	b.check(os.Mkdir(b.path("folder.tif"), 0o755))
	b.tool("gdal_translate -q -srcwin 0 0 9 9 in.tif corner.vrt")
	b.check(os.Mkdir(b.path("results"), 0o755))
	before := b.list()
	const run = "denoise in.tif out.tif "
	for line, message := range map[string]string{
		"denoize":                                                 "unknown command",
		"denoise in.tif":                                          "IN and OUT",
		"denoise text.tif out.tif":                                "not recognized",
		"denoise in.tif small.tif":                                "add --overwrite",
		"denoise in.tif in.tif":                                   "add --overwrite",
		"denoise in.tif folder.tif --overwrite":                   "not an ordinary file",
		"denoise in.tif out.unknown":                              "--format",
		"denoise in.tif out.png --type Int16":                     "PNG cannot hold",
		"denoise in.tif out.jpg --type UInt16":                    "JPEG cannot hold",
		"compare in.tif small.tif":                                "must be alike",
		"noise in.tif out.tif --variance -1":                      "zero or a positive",
		"denoise in.tif results":                                  "results is a folder",
		"noise corner.vrt in.tif --overwrite":                     "would lose pixels",
		"denoise corner.vrt out.tif --preview in.tif --overwrite": "end it in .png",
		"denoise corner.vrt out.tif --history in.tif --overwrite": "two purposes",
		"denoise in.tif out.dat --report out.hdr":                 "two purposes",
		run + "--report out.tif.aux.xml":                          "two purposes",
		run + "--report twice --history twice":                    "two purposes",
		run + "--alpha nan":                                       "positive number",
		run + "--alpha 0":                                         "positive number",
		run + "--alpha 1 --weight 1":                              "not both",
		run + "--alpha 1 --sigma 1":                               "--sigma",
		run + "--grid 3":                                          "rows by columns",
		run + "--grid 71x1":                                       "70 rows and 90 columns",
		run + "--method best":                                     "one of auto, pdhg",
		run + "--tol 0":                                           "--max-iter",
		run + "--threads 99999":                                   "from 1 to 4096",
		run + "--threads 0":                                       "whole number",
		run + "--min-energy 5":                                    "--stop energy",
		run + "--local pd":                                        "block method",
		run + "--bands 2":                                         "bands 1 to 1",
		run + "--bands 1,1":                                       "twice",
		run + "--nodata 300":                                      "nodata value 300",
		run + "--format Nothing":                                  "gdalinfo --formats",
		run + "--co NOTHING=1":                                    "NOTHING",
		run + "--co TILED":                                        "KEY=VALUE",
		run + "--clean small.tif":                                 "must be alike",
		run + "--report kept.json":                                "add --overwrite",
		run + "--report in.tif --overwrite":                       "two purposes",
		run + "--history out.tif":                                 "two purposes",
		run + "--preview none/p.png":                              "cannot write",
		run + "--checkpoint-every 1s":                             "--checkpoint",
	} {
		if out := b.rofdd(0, line).expect(2, message); strings.Contains(out, "iteration ") {
			t.Errorf("%s: it began to solve:\n%s", line, out)
		}
	}
	if after := b.list(); after != before {
		t.Errorf("the folder holds %s", after)
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	b := newBench(t)
	b.rofdd(0, "--version").expect(0, "MPI: ", "GDAL: 3.", "kernel: "+kernel.Best().Name)
	b.rofdd(0, "denoise --help").expect(0, "alpha/2 |u - f|^2 + TV(u)", "larger alpha smooths less", "Examples:")
	b.rofdd(0, "completion bash").expect(0, "__start_rofdd")
	b.rofdd(0, "__complete denoise --method", "").expect(0, "wfpj")
}

func TestDemoEndsWithAPicture(t *testing.T) {
	b := newBench(t)
	b.rofdd(0, "demo --quiet").expect(0)
	b.rofdd(0, "demo").expect(0, "converged", "PSNR 36.", "demo-preview.png")
	picture, err := png.Decode(bytes.NewReader(b.read("rofdd-demo/demo-preview.png")))
	b.check(err)
	roughness := func(panel int) (sum int) {
		for x := range 200 {
			here, _, _, _ := picture.At(panel*picture.Bounds().Dx()/3+20+x, 40).RGBA()
			next, _, _, _ := picture.At(panel*picture.Bounds().Dx()/3+21+x, 40).RGBA()
			sum += int(max(here, next) - min(here, next))
		}
		return sum
	}
	if 10*roughness(1) > min(roughness(0), roughness(2)) {
		t.Errorf("the sky of the panels has roughness %d, %d and %d", roughness(0), roughness(1), roughness(2))
	}
}

func TestStatusTellsWhetherTheToleranceWasReached(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.rofdd(0, "denoise in.tif a.tif --alpha 4 --max-iter 5 --report a.json").expect(3, "a.tif is written", "--max-iter")
	if out := b.rofdd(0, "denoise in.tif b.tif --weight 0.25 --max-iter 5 --tol 0 --report b.json -q").expect(0); out != "" {
		t.Errorf("--quiet printed %q", out)
	}
	b.expectSame("a.tif", "b.tif")
	if first, second := b.report("a.json").Solves[0], b.report("b.json").Solves[0]; first.Status != "iteration_limit" || second.Status != "completed" || second.Sweeps != 5 {
		t.Errorf("%+v and %+v", first, second)
	}
	b.rofdd(0, "denoise in.tif c.tif --alpha 4 --method fpj --grid 2x2 --stop energy --tol 1e-6").expect(0, "converged")
}

func TestATerminalGetsABarAndALogGetsLines(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.env = []string{"TERM=xterm"}
	b.start("script", "-qec", "rofdd denoise in.tif a.tif --alpha 4", "/dev/null").expect(0, "% |", "error bound")
	if out := b.rofdd(0, "denoise in.tif b.tif --alpha 4").expect(0, "relative gap"); strings.ContainsAny(out, "\r\x1b") {
		t.Errorf("the log holds %q", out)
	}
}

// earlier leaves an output with a sidecar, and returns a check that both are still whole.
func (b *bench) earlier(name string) func() {
	b.tool("gdal_translate -q -a_srs EPSG:4326 -a_ullr 0 1 1 0 in.tif", name)
	b.tool("gdalinfo -stats", name)
	list, file, sidecar := b.list(), b.read(name), b.read(name+".aux.xml")
	return func() {
		b.Helper()
		if b.list() != list || !bytes.Equal(b.read(name), file) || !bytes.Equal(b.read(name+".aux.xml"), sidecar) {
			b.Fatalf("the earlier output has changed; the folder holds %s", b.list())
		}
	}
}

func TestAFullDiskLeavesTheEarlierOutputWhole(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Byte", 900, 700, func(x, y int) float64 { return grey(x%testWidth, y%testHeight) })
	for _, name := range []string{"out.tif", "out.png"} {
		whole := b.earlier(name)
		b.start("sh", "-c", "ulimit -f 300; exec rofdd denoise in.tif --alpha 50 --overwrite "+name).expect(1, "writing "+name)
		whole()
	}
}

func TestASignalLeavesTheEarlierOutputWhole(t *testing.T) {
	b := newBench(t)
	b.noisy()
	whole := b.earlier("out.png")
	for _, s := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM} {
		p := b.rofdd(0, "denoise in.tif out.png --overwrite --alpha 9 --tol 0 --max-iter 2000000000 --history h.csv --report", s.String())
		b.await(".rofdd-*/scratch/out.png.tif")
		b.rofdd(0, "denoise in.tif out.png --overwrite").expect(2, "another run")
		b.check(p.cmd.Process.Signal(s))
		if s == syscall.SIGKILL {
			p.wait() // and the next run clears away what is left
			b.rofdd(0, "denoise in.tif out.png --overwrite --history h.csv --preview none/p.png --report", s.String()).expect(2)
		} else {
			p.expect(1, "stopped by a signal")
		}
		whole()
	}
	b.check(os.Remove(b.path("out.png")))
	b.rofdd(0, "denoise in.tif out.png").expect(0)
	if i := b.info("out.png"); i.GeoTransform != nil || i.Bands[0].Metadata[""]["STATISTICS_MEAN"] != "" {
		t.Errorf("the old sidecar lives on: %+v", i)
	}
}
