package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

// Samples are never made again. A new one gets a new folder, and lines in testdata/SHA256SUMS.
func TestStoredSamplesAreUnchanged(t *testing.T) {
	b := newBench(t)
	samples := os.DirFS("testdata")
	sums, err := fs.ReadFile(samples, "SHA256SUMS")
	b.check(err)
	pinned := map[string]string{}
	for line := range strings.Lines(string(sums)) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		pinned[name] = sum
	}
	b.check(fs.WalkDir(samples, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || name == "SHA256SUMS" {
			return err
		}
		data, err := fs.ReadFile(samples, name)
		if sum := fmt.Sprintf("%x", sha256.Sum256(data)); sum != pinned[name] {
			t.Errorf("%s has the checksum %s, and SHA256SUMS says %q", name, sum, pinned[name])
		}
		delete(pinned, name)
		return err
	}))
	if len(pinned) > 0 {
		t.Errorf("gone: %q", slices.Sorted(maps.Keys(pinned)))
	}
}

// released writes the input of the release's samples, and copies a sample to the folder "stored".
func (b *bench) released(sample string) {
	b.draw("in.tif", "Byte", 24, 20, func(x, y int) float64 { return float64((x*x*31 + y*y*17 + x*y) % 251) })
	b.check(os.CopyFS(b.path("stored"), os.DirFS("testdata/"+sample)))
}

func TestAReleasedCheckpointOfTheDefaultMethodResumesBitForBit(t *testing.T) {
	b := newBench(t)
	b.released("checkpoint-1-pdhg")
	const line = "denoise in.tif --type Float32 --alpha 2 --kernel go --tol 0 --max-iter 200 "
	b.rofdd(0, line+"out.tif --checkpoint stored").expect(0, "resuming from stored: band 1, iteration 32")
	b.expectUnbroken(b.pixels("out.tif"), "cca046240217cd065d3834961757239d19021e93142b8b9abeae47e1e5d63191")
}

// expectUnbroken takes the checksum of the pixels that the program which saved a checkpoint gave with no break.
func (b *bench) expectUnbroken(pixels []float64, want string) {
	b.Helper()
	if sum := fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, pixels))); sum != want {
		b.Errorf("the resumed job differs from the unbroken one: its checksum is %s", sum)
	}
}

func TestAReleasedCheckpointOfAVectorKernelResumesWithinItsBound(t *testing.T) {
	b := newBench(t)
	b.released("checkpoint-1-wfpj") // saved with --kernel avx2
	const line = "denoise in.tif --type Float32 --alpha 2 --method wfpj --precision 64 --tol 1e-7 --grid 2x2 "
	b.rofdd(0, line+"want.tif --report want.json").expect(0)
	b.rofdd(0, line+"out.tif --report out.json --checkpoint stored").expect(0, "resuming from stored: band 1, iteration 3", "converged")
	d := testkit.RMS(b.pixels("out.tif"), b.pixels("want.tif"))
	if bound := b.report("want.json").Solves[0].RMSBound + b.report("out.json").Solves[0].RMSBound; !(d <= bound && bound < 0.1) {
		t.Errorf("they are %v apart, with a bound of %v", d, bound)
	}
}

// fields returns the path and the JSON type of each value in a file.
func (b *bench) fields(name string) (all []string) {
	var visit func(path string, value any)
	visit = func(path string, value any) {
		all = append(all, fmt.Sprintf("%s %T", path, value))
		switch value := value.(type) {
		case map[string]any:
			for key, v := range value {
				visit(path+"."+key, v)
			}
		case []any:
			for i, v := range value {
				visit(fmt.Sprintf("%s[%d]", path, i), v)
			}
		}
	}
	var root any
	b.check(json.Unmarshal(b.read(name), &root))
	visit("", root)
	return all
}

func TestReleasedReportFieldsAndHistoryColumnsRemain(t *testing.T) {
	b := newBench(t)
	b.released("report-1")
	if r := b.report("stored/report.json"); r.Width != 24 || r.Hosts[0] != "node1" || r.Solves[0].Alpha != 91.202 {
		t.Errorf("the stored report reads as %+v", r)
	}
	expect := func(name string, want ...string) {
		got := b.fields(name)
		for _, field := range want {
			if !slices.Contains(got, field) {
				t.Errorf("%s lacks %s", name, field)
			}
		}
	}
	b.rofdd(0, "denoise in.tif out.tif --sigma 20 --threads 1 --clean in.tif --report r.json --history h.csv").expect(0)
	expect("r.json", b.fields("stored/report.json")...)
	if got, want := b.csv("h.csv")[0], b.csv("stored/history.csv")[0]; len(got) < len(want) || !slices.Equal(got[:len(want)], want) {
		t.Errorf("the history has the columns %q, and had %q", got, want)
	}
	b.draw("flat.tif", "Byte", 24, 20, func(_, _ int) float64 { return 7 })
	b.rofdd(0, "denoise flat.tif copy.tif --report flat.json").expect(0)
	expect("flat.json", ".solves[0].reason string", ".solves[0].psnr <nil>")
	if status := b.report("flat.json").Solves[0].Status; status != "unchanged" {
		t.Errorf("a flat band is %s", status)
	}
}

func TestReleasedExitStatusesKeepTheirMeanings(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const line = "denoise in.tif --alpha 4 "
	b.rofdd(0, line+"done.tif").expect(0)
	b.rofdd(0, line+"usage.tif --no-such-flag").expect(2)
	b.rofdd(0, "denoise none.tif input.tif").expect(2)
	b.rofdd(0, line+"short.tif --max-iter 2").expect(3)
	for s, status := range map[syscall.Signal]int{syscall.SIGTERM: 1, syscall.SIGUSR1: 75} {
		name := fmt.Sprint(status)
		p := b.rofdd(0, line+"--tol 0 --max-iter 2000000000 --checkpoint-every 0s --checkpoint", name, name+".tif")
		b.await(name + "/checkpoint.json")
		b.check(p.cmd.Process.Signal(s))
		p.expect(status)
	}
}
