package main

import (
	"bytes"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/testkit"
)

// as returns the words that run the command as another processor.
func (b *bench) as(processor, line string) []string {
	program, err := exec.LookPath("rofdd")
	b.check(err)
	return append([]string{"qemu-x86_64", "-cpu", processor, program}, strings.Fields(line)...)
}

// expectWithinBounds compares two runs that each wrote NAME.tif and NAME.json.
func (b *bench) expectWithinBounds(first, second, what string) {
	b.Helper()
	d := testkit.RMS(b.pixels(first+".tif"), b.pixels(second+".tif"))
	if bound := b.report(first + ".json").Solves[0].RMSBound + b.report(second + ".json").Solves[0].RMSBound; !(d <= bound) {
		b.Errorf("%s: %v apart, and the bounds allow %v", what, d, bound)
	}
}

func TestEveryMethodRunsOnOlderProcessors(t *testing.T) {
	methods := []string{"pdhg", "fista"}
	for _, method := range flags.Methods[3:] {
		methods = append(methods, method+" --local fista", method+" --local pd", method+" --local alm")
	}
	methods = append(methods, "fpj --local-tol 1e-7")
	for processor, kernel := range map[string]string{"Haswell": "avx2", "EPYC-Rome": "avx2", "Nehalem": "go"} {
		t.Run(processor, func(t *testing.T) {
			b := newBench(t)
			b.draw("in.tif", "Byte", 60, 6, grey)
			const line = "denoise in.tif --alpha 20 --tol 1e-3 --grid 2x2 --threads 1 --type Float32 --overwrite "
			b.rofdd(0, line+"want.tif --report want.json --tol 1e-7").expect(0)
			for _, method := range methods {
				for _, bits := range []string{"32", "64"} {
					flags := "--precision " + bits + " --method " + method
					b.start(b.as(processor, line+"got.tif --report got.json "+flags)...).expect(0, kernel+", float"+bits)
					b.expectWithinBounds("got", "want", flags)
				}
			}
			b.start(b.as(processor, line+"got.tif --kernel avx512")...).expect(2, "cannot run", "picks "+kernel)
		})
	}
}

// Neither takes the estimate of a reciprocal root, whose last bits differ between makes.
func TestTwoKernelsGiveTheSameFileOnEveryProcessor(t *testing.T) {
	b := newBench(t)
	b.noisy()
	for flags, processor := range map[string]string{"--kernel go": "Nehalem", "--kernel avx2 --precision 64 --alpha 9": "Haswell"} {
		line := "denoise in.tif --type Float64 --overwrite " + flags
		b.start(b.as("EPYC-Rome", line+" first.tif")...).expect(0)
		b.start(b.as(processor, line+" second.tif")...).expect(0)
		b.rofdd(0, line+" native.tif").expect(0)
		if !bytes.Equal(b.read("first.tif"), b.read("second.tif")) || !bytes.Equal(b.read("first.tif"), b.read("native.tif")) {
			t.Errorf("%s: the files differ", flags)
		}
	}
}

// The emulator's estimate of a reciprocal root is not this processor's, as Intel's is not AMD's.
func TestUnlikeProcessorsShareAKernelAndKeepTheBound(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const line = "denoise in.tif --alpha 9 --type Float32 --overwrite --report "
	b.rofdd(0, line+"want.json want.tif --tol 1e-8").expect(0)
	for processor, kernel := range map[string]string{"Haswell": "avx2", "Nehalem": "go"} {
		job := line + "got.json got.tif"
		b.env = []string{"OMPI_MCA_btl=self,tcp", "OMPI_MCA_btl_tcp_if_include=lo"}
		b.start(slices.Concat([]string{testkit.Launcher(), "-n", "1", "rofdd"}, strings.Fields(job), []string{":", "-n", "1"}, b.as(processor, job))...).expect(0, "2 ranks", kernel+", float32")
		b.expectWithinBounds("got", "want", processor)
	}
}

func TestThePenaltiesRunOnOlderProcessors(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Byte", 60, 6, grey)
	const line = "denoise in.tif --alpha 20 --grid 2x2 --threads 1 --type Float32 --overwrite" + penalties
	b.rofdd(0, line+" want.tif --report want.json --tol 1e-7").expect(0)
	for _, flags := range []string{" --method pdhg", " --method fista --precision 64", " --method wfpj"} {
		b.start(b.as("Haswell", line+" got.tif --report got.json"+flags)...).expect(0, "avx2")
		b.expectWithinBounds("got", "want", flags)
	}
}

func TestVolumesRunOnOlderProcessors(t *testing.T) {
	b := newBench(t)
	b.volume(6, 7, 40)
	for _, model := range []string{"", " --spacing 2,1,1", " --spacing 2,1,1 --tv anisotropic --huber 3"} {
		line := "denoise in.npy --alpha 20 --grid 2x1x1 --threads 1 --type Float32 --overwrite --report r.json" + model
		b.rofdd(0, line+" want.npy --tol 1e-7").expect(0)
		want, bound := b.voxels("want.npy"), b.report("r.json").Solves[0].RMSBound
		for _, flags := range []string{"", " --method fista --precision 64", " --method wfpj"} {
			b.start(b.as("Haswell", line+" got.npy"+flags)...).expect(0, "avx2")
			if d := testkit.RMS(b.voxels("got.npy"), want); !(d <= bound+b.report("r.json").Solves[0].RMSBound) {
				b.Errorf("%s: %v from the minimiser, beyond the bound", model+flags, d)
			}
		}
	}
}
