package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
)

// pause runs a job on two ranks until it has saved, and asks one of them to stop.
func (b *bench) pause(line string) {
	b.Helper()
	p := b.start(testkit.Launcher(), "-n", "2", "sh", "-c", "echo $$ >pid.$$ && mv pid.$$ pid && exec rofdd "+line+" --checkpoint-every 0s")
	b.await("saves/checkpoint.json")
	pid, err := strconv.Atoi(strings.TrimSpace(string(b.read("pid"))))
	b.check(err)
	b.check(syscall.Kill(pid, syscall.SIGUSR1))
	p.expect(75, "run the same command")
}

func TestMPIAPausedJobResumesToTheSameFile(t *testing.T) {
	for method, steps := range map[string]int{"pdhg": 30000, "fpj --local-iters 20": 400, "gs --local pd --local-iters 20": 400} {
		t.Run(method, func(t *testing.T) {
			b := newBench(t)
			b.noisy()
			b.vrt("two.vrt", "", "", "")
			job := fmt.Sprintf("denoise two.vrt --type Float32 --tol 0 --max-iter %d --method %s ", steps, method)
			b.rofdd(0, job+"want.tif --grid 2x2 --history want.csv").expect(0)
			job += "out.tif --checkpoint saves --report r.json --history h.csv"
			b.pause(job + " --grid 2x2")
			if _, err := os.Stat(b.path("out.tif")); err == nil {
				t.Fatal("a paused job left an output")
			}
			b.rofdd(1, job).expect(0, "resuming from saves")
			lines := func(name string) int { return bytes.Count(b.read(name), []byte("\n")) }
			if !bytes.Equal(b.read("out.tif"), b.read("want.tif")) || !b.report("r.json").Resumed || lines("h.csv") != lines("want.csv") {
				t.Error("the resumed job differs from the unbroken one")
			}
			if left, err := os.ReadDir(b.path("saves")); err != nil || len(left) > 0 {
				t.Errorf("the finished job left %v, %v", left, err)
			}
		})
	}
}

// The fixture was saved in the second of two bands, by the job of this function.
func (b *bench) storedJob() string {
	b.draw("in.tif", "Byte", 12, 10, func(x, y int) float64 { return float64((x*x*31 + y*y*17 + x*y) % 251) })
	b.tool("gdal_translate -q -b 1 -b 1 in.tif two.tif")
	return "denoise two.tif --alpha 5 --method fpj --local-iters 200 --kernel go --type Float32 --tol 0 --max-iter 12 "
}

func TestACheckpointOfFormat1Resumes(t *testing.T) {
	b := newBench(t)
	job := b.storedJob()
	b.check(os.CopyFS(b.path("saves"), os.DirFS("testdata/checkpoint-1")))
	b.rofdd(0, job+"want.tif --grid 1x2").expect(0)
	b.rofdd(2, job+"out.tif --checkpoint saves").expect(0, "resuming from saves: band 2")
	b.expectSame("out.tif", "want.tif")
}

func TestACheckpointThatDoesNotFitIsRefusedAndKept(t *testing.T) {
	b := newBench(t)
	job := b.storedJob() + "out.tif --checkpoint saves "
	b.check(os.CopyFS(b.path("saves"), os.DirFS("testdata/checkpoint-1")))
	for flags, message := range map[string]string{
		"--alpha 6": `its --alpha is "5"`, "--method pj": "--method", "--nodata 31": "its input is", "--grid 2x1": "its grid is 1x2",
	} {
		b.rofdd(0, job+flags).expect(2, "checkpoint saves", message)
	}
	b.rofdd(3, job).expect(2, "at most 2 ranks")
	parts, err := filepath.Glob(b.path("saves/save-*/part-1"))
	b.check(err)
	for _, name := range append(parts, "saves/checkpoint.json") {
		whole := string(b.read(name))
		flipped := []byte(whole)
		flipped[len(flipped)/2] ^= 1
		for _, damaged := range []string{whole[:len(whole)-5], string(flipped)} {
			b.write(name, damaged)
			b.rofdd(0, job).expect(2, "checkpoint saves is damaged", filepath.Base(name))
		}
		b.write(name, whole)
	}
	manifest := string(b.read("saves/checkpoint.json"))
	b.write("saves/checkpoint.json", strings.Replace(manifest, `"format":1`, `"format":2`, 1))
	b.rofdd(0, job).expect(2, "later release")
	b.write("saves/checkpoint.json", manifest)
	b.rofdd(0, job).expect(0, "resuming")
}

func TestMPIAKilledRankEndsTheJobAndLosesNothing(t *testing.T) {
	script, err := filepath.Abs("../../scripts/soak.sh")
	b := newBench(t)
	b.check(err)
	b.env = []string{"MPIRUN=" + testkit.Launcher(), fmt.Sprint("RANKS=", testkit.LongJobRanks(3))}
	kills := "3" // one for each method
	if isMPICH() {
		kills = "1" // what a launcher does about a dead rank does not depend on that
	}
	b.start(script, kills).expect(0, kills+" kills")
}
