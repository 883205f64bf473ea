package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/rofdd/rofdd/internal/testkit"
	"github.com/rofdd/rofdd/mpi"
)

func isMPICH() bool { return strings.HasPrefix(mpi.Version(), "MPICH") }

func TestMPIASecondRunWorksOnOneRankAndIsRefusedOnMore(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const run = "rofdd denoise in.tif --alpha 9 "
	b.start(testkit.Launcher(), "-n", "1", "sh", "-ec", run+"a.tif; "+run+"b.tif").expect(0)
	b.expectSame("a.tif", "b.tif")
	if isMPICH() {
		return // Hydra gives a launch no folder in which to leave a mark
	}
	b.start(testkit.Launcher(), "-n", "2", "sh", "-c", run+"c.tif; "+run+"d.tif; echo status $?").expect(0, "an mpirun of its own", "status 2")
	b.expectSame("a.tif", "c.tif")
}

func TestMPIHelpAndVersionDoNotStartIt(t *testing.T) {
	b := newBench(t)
	b.noisy()
	const script = `[ "$OMPI_COMM_WORLD_RANK$PMI_RANK" = 1 ] || { rofdd --version; rofdd help noise; rofdd scaling; rofdd completion bash; }
		rofdd denoise --help; rofdd denoise in.tif out.tif --alpha 9`
	out := b.start(testkit.Launcher(), "-n", "2", "sh", "-ec", script).expect(0, "GDAL: ", "--variance", "__start_rofdd", "2 ranks")
	if n := strings.Count(out, "larger alpha smooths less"); n != 1 {
		t.Errorf("the help came %d times", n)
	}
}

func TestMPIHydraOnAPortIsJoinedOrRefused(t *testing.T) {
	b := newBench(t)
	b.noisy()
	hydra := func(ranks, out string) *process {
		return b.start("mpirun.mpich", "-pmi-port", "-hosts", "127.0.0.1", "-localhost", "127.0.0.1", "-n", ranks, "rofdd", "denoise", "in.tif", out, "--alpha", "9")
	}
	hydra("1", "one.tif").expect(0)
	if p := hydra("2", "two.tif"); isMPICH() {
		p.expect(0, "2 ranks")
	} else if p.wait() != 2 || !strings.Contains(p.output.String(), "2 copies were started") || strings.Contains(b.list(), "two.tif") {
		t.Errorf("the copies said %q and left %s", &p.output, b.list())
	}
}

func TestAJobBeyondSLURMsGrantIsRefused(t *testing.T) {
	b := newBench(t)
	b.noisy()
	b.env = []string{"SLURM_MEM_PER_NODE=1"}
	b.rofdd(0, "denoise in.tif out.tif").expect(2, "SLURM grants 1.0 MB", "--mem")
}

func TestAFatalSignalIsAFailure(t *testing.T) {
	b := newBench(t)
	b.noisy()
	for i, s := range []syscall.Signal{syscall.SIGABRT, syscall.SIGQUIT, syscall.SIGSEGV, syscall.SIGILL, syscall.SIGBUS, syscall.SIGFPE} {
		out := fmt.Sprint(i, ".png")
		p := b.rofdd(0, "denoise in.tif --alpha 9 --threads 1 --tol 0 --max-iter 2000000000 --checkpoint-every 0s --checkpoint", out+".saves", out)
		b.await(out + ".saves/checkpoint.json")
		b.check(p.cmd.Process.Signal(s))
		if status := p.wait(); status != 1 || !strings.Contains(p.output.String(), "goroutine ") {
			t.Errorf("%v: status %d, and:\n%s", s, status, &p.output)
		}
	}
}

// crash stands in for a bug. It runs in the test binary, which has the command's set-up.
func crash() {
	switch os.Args[1] {
	case "main":
		panic("a bug")
	case "goroutine":
		go func() { *(*int)(nil) = 1 }()
	}
	select {}
}

func TestAPanicIsAFailure(t *testing.T) {
	b := newBench(t)
	for _, where := range []string{"main", "goroutine"} {
		if p := b.start("rofdd-crash", where); p.wait() != 1 || !strings.Contains(p.output.String(), "panic: ") {
			t.Errorf("%s: %v, and:\n%s", where, p.cmd.ProcessState, &p.output)
		}
	}
}

func TestArrayTasksWithEqualStemsGetDistinctNames(t *testing.T) {
	script, err := filepath.Abs("../../slurm/array.sbatch")
	b := newBench(t)
	b.check(err)
	b.write("list.txt", "x.tif\na/x.tif\n\nx.png\nx.2.tif\n*.tif\ny z.jp2")
	for i, want := range []string{"x.tif res/x.1", "a/x.tif res/x.2.2", "x.png res/x.3", "x.2.tif res/x.2", "*.tif res/*", "y z.jp2 res/y z"} {
		b.env = []string{"ROFDD=echo", fmt.Sprint("SLURM_ARRAY_TASK_ID=", i+1)}
		b.start("bash", script, "list.txt", "res").expect(0, "denoise -- "+want+".tif\n")
	}
}

// macOS and some old clusters have bash 3.
func TestScriptsDoWithoutNewBashOrSaySo(t *testing.T) {
	newer := regexp.MustCompile(`(declare|local|typeset) -\w*[Agnlu]|mapfile|readarray|coproc|EPOCH|globstar|wait -n|\|&|&>>|;;?&|\[\[ -v|\$\{\w+(,|\^|@|\[-)`)
	b := newBench(t)
	scripts, err := filepath.Glob("../../s[cl]*/*.s*")
	if b.check(err); len(scripts) < 9 {
		t.Fatalf("found only %q", scripts)
	}
	for _, name := range scripts {
		text, err := os.ReadFile(name)
		b.check(err)
		forUsers := strings.HasSuffix(name, ".sbatch") || strings.HasSuffix(name, "deps.sh")
		if found := newer.Find(text); found != nil && (forUsers || !bytes.Contains(text, []byte("BASH_VERSINFO"))) {
			t.Errorf("%s uses %s", name, found)
		}
	}
}
