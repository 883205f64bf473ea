package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"image"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/testkit"
)

// straced runs a command line under strace, which writes to the file trace.
func (b *bench) straced(options, line string) *process {
	b.Helper()
	if _, err := exec.LookPath("strace"); err != nil {
		testkit.Lacks(b, "strace")
	}
	return b.start(slices.Concat(strings.Fields("strace -f -y -o trace "+options), []string{"rofdd"}, strings.Fields(line))...)
}

func TestTheOutputIsOnTheDiskBeforeItsCheckpointGoes(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const calls = "--seccomp-bpf -e trace=fsync,fdatasync,/^rename,/^unlink"
	b.straced(calls, "denoise in.tif plain.tif --alpha 9 --report plain.json").expect(0)
	if trace := string(b.read("trace")); strings.Contains(trace, "sync(") {
		t.Errorf("a plain run waits for the disk:\n%s", trace)
	}
	b.straced(calls, "denoise in.tif out.vrt --alpha 9 --report r.json --checkpoint saves").expect(0)
	rest, folder := b.read("trace"), `fsync\(\d+<`+regexp.QuoteMeta(b.dir)+`>`
	for _, call := range []string{
		`fsync\(.*/part-0>`, `fsync\(.*/saves>`, `fsync\(.*/new/checkpoint.json>`, `rename.*/saves/checkpoint.json"`, `fsync\(.*/saves>`,
		`fsync\(.*/0-0.tif>`, `fsync\(.*/new/out.vrt>`, `rename.*/out.vrt"`, folder, `fsync\(.*/new/r.json>`, folder, `unlink.*saves/checkpoint.json"`,
	} {
		at := regexp.MustCompile(call).FindIndex(rest)
		if at == nil {
			t.Fatalf("%s is missing or out of order in:\n%s", call, b.read("trace"))
		}
		rest = rest[at[1]:]
	}
}

func TestAFileSystemMayLackCallsButNotFailThem(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.rofdd(0, "denoise in.tif want.tif --alpha 9").expect(0)
	b.write("out.txt", "a namesake, which is tried through a link")
	const job, calls = "denoise in.tif out.tif --alpha 9 --overwrite", "--seccomp-bpf -e trace=fsync,flock,/chmod,/^symlink "
	for _, lacks := range []string{
		"-e inject=fsync:error=EINVAL -e inject=/chmod:error=EPERM -e inject=flock:error=ENOLCK",
		"-e inject=fsync,flock:error=ENOSYS -e inject=/chmod:error=EOPNOTSUPP",
	} {
		b.write("out.tif", "earlier")
		b.straced(calls+lacks, job+" --checkpoint saves").expect(0)
		b.expectSame("out.tif", "want.tif")
	}
	b.write("out.tif", "earlier")
	b.straced(calls+"-e inject=fsync:error=EIO", job).expect(1, "input/output error")
	if string(b.read("out.tif")) != "earlier" {
		t.Error("the earlier output was replaced by one that is not on the disk")
	}
	b.straced(calls+"-e inject=/^symlink:error=EPERM:when=1", job).expect(0)
}

func TestAPauseInTheLastWriteKeepsTheSolve(t *testing.T) {
	b := newBench(t)
	b.draw("in.tif", "Byte", 900, 700, func(x, y int) float64 { return grey(x%testWidth, y%testHeight) })
	b.rofdd(0, "denoise in.tif want.tif --alpha 50").expect(0)
	// The signal comes with each write to the staged file: for a PNG, in the conversion at the very end.
	for _, out := range []string{"out.tif", "out.png"} {
		job := "denoise in.tif " + out + " --alpha 50 --checkpoint saves"
		staged := stage.Path(b.path(out))
		b.straced("-P "+staged+" -e trace=write -e inject=write:signal=USR1:delay_exit=20000:when=4+", job).expect(75, "stopped writing "+out)
		if _, err := os.Stat(b.path(out)); err == nil || !bytes.Contains(b.read("saves/checkpoint.json"), []byte(`"converged"`)) {
			t.Errorf("%s is there, or its band is not saved", out)
		}
		b.rofdd(0, job).expect(0, "resuming from saves")
		b.expectSame(out, "want.tif")
	}
}

func TestACheckpointResumesOnOtherKernelsWithANote(t *testing.T) {
	b := newBench(t)
	job := b.storedJob() + "--overwrite "
	b.rofdd(0, job+"want.tif --grid 1x2").expect(0)
	for _, c := range []struct{ saved, flag, note string }{
		{"go", "auto", ""}, {"avx2", "go", "this run has --kernel go"}, {"avx1024", "auto", "a processor of this run lacks"},
	} {
		b.check(os.CopyFS(b.path("saves"), os.DirFS("testdata/checkpoint-1")))
		var manifest struct{ Progress json.RawMessage }
		b.check(json.Unmarshal(b.read("saves/checkpoint.json"), &manifest))
		body := bytes.Replace(manifest.Progress, []byte(`"kernel":"go"`), fmt.Appendf(nil, `"kernel":%q`, c.saved), 1)
		b.write("saves/checkpoint.json", fmt.Sprintf(`{"format":1,"checksum":%d,"progress":%s}`, crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)), body))
		out := b.rofdd(0, job+"out.tif --checkpoint saves --kernel "+c.flag).expect(0, "resuming from saves", c.note)
		if strings.Contains(out, "last bits may differ") != (c.note != "") {
			t.Errorf("%+v: %s", c, out)
		}
		want := b.bands("want.tif")[1]
		for i, x := range b.bands("out.tif")[1] {
			if d := x - want[i]; !(d*d <= 1e-4) || d != 0 && c.note == "" {
				t.Fatalf("%+v: pixel %d is %v, want %v", c, i, x, want[i])
			}
		}
	}
}

func TestAPreviewHasTheFormatOfItsName(t *testing.T) {
	b := newBench(t)
	b.noisy()
	for name, want := range map[string]string{"p.JPG": "jpeg", "p.jpeg": "jpeg", "look": "png"} {
		b.rofdd(0, "denoise in.tif out.tif --alpha 9 --overwrite --preview "+name).expect(0)
		if _, got, err := image.Decode(bytes.NewReader(b.read(name))); err != nil || got != want {
			t.Errorf("%s is %q, %v", name, got, err)
		}
	}
}
