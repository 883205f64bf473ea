package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/testkit"
	"github.com/rofdd/rofdd/mpi"
)

// The test binary is the command too, under the name rofdd on the PATH.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rofdd": main, "rofdd-crash": crash, "rofdd-each": each})
}

// each runs every argument as a command line, in one process. An emulator takes far longer to start than a small job does.
func each() {
	os.Exit(fault.Status(mpi.Run(func(t halo.Transport) error {
		for _, line := range os.Args[1:] {
			fmt.Println(line) // the last one names a crash
			a := &app{transport: t, paused: new(atomic.Bool)}
			err := parse(a.root(), strings.Fields(line))
			if err == nil {
				err = a.job()
			}
			if err != nil {
				complain(err)
				return err
			}
		}
		return nil
	})))
}

// bench is a test's own folder, in which it runs commands.
type bench struct {
	*testing.T
	dir string
	env []string
}

func newBench(t *testing.T) *bench {
	t.Parallel()
	return &bench{T: t, dir: t.TempDir()}
}

func (b *bench) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(b.dir, name)
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

type process struct {
	*bench
	cmd    *exec.Cmd
	output bytes.Buffer
}

func (b *bench) start(args ...string) *process {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), 3*time.Minute)
	b.Cleanup(cancel)
	p := &process{bench: b, cmd: exec.CommandContext(ctx, args[0], args[1:]...)}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = b.dir, &p.output, &p.output
	p.cmd.Env = slices.Concat(os.Environ(), testkit.MPIEnv(b), b.env)
	p.cmd.Cancel, p.cmd.WaitDelay = func() error { return p.cmd.Process.Signal(syscall.SIGTERM) }, 5*time.Second
	b.check(p.cmd.Start())
	return p
}

func (p *process) wait() int {
	_ = p.cmd.Wait() // the status tells
	return p.cmd.ProcessState.ExitCode()
}

// expect waits for an exit status and some texts, and returns all the output.
func (p *process) expect(status int, texts ...string) string {
	p.Helper()
	got, out := p.wait(), p.output.String()
	missing := slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(out, text) })
	if got != status || missing || strings.Contains(out, "goroutine ") || status != 0 && strings.Count("\n"+out, "\nrofdd: ") != 1 {
		p.Fatalf("%q: want status %d, one message and %q; got status %d and:\n%s", p.cmd.Args, status, texts, got, out)
	}
	return out
}

// rofdd starts a command line, split at spaces, and more arguments that are
// not split. No ranks means no launcher.
func (b *bench) rofdd(ranks int, line string, more ...string) *process {
	b.Helper()
	args := slices.Concat([]string{"rofdd"}, strings.Fields(line), more)
	if ranks > 0 {
		args = append([]string{testkit.Launcher(), "-n", strconv.Itoa(ranks)}, args...)
	}
	return b.start(args...)
}

// tool runs one of GDAL's programs.
func (b *bench) tool(line string, more ...string) string {
	b.Helper()
	return b.start(append(strings.Fields(line), more...)...).expect(0)
}

// draw writes a one-band GeoTIFF.
func (b *bench) draw(name, kind string, width, height int, value func(x, y int) float64) {
	b.Helper()
	b.check(raster.WriteGrey(b.path(name), kind, image.Pt(width, height), func(r image.Rectangle, values []float64) error {
		for i := range values {
			values[i] = value(r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx())
		}
		return nil
	}))
}

const testWidth, testHeight = 90, 70

var testPixels = testkit.Noisy(testWidth, testHeight, 1)

// grey is two flat halves under noise of 20 levels.
func grey(x, y int) float64 { return min(max(math.Round(25+200*testPixels[y*testWidth+x]), 1), 254) }

// noisy writes grey as in.tif.
func (b *bench) noisy() { b.draw("in.tif", "Byte", testWidth, testHeight, grey) }

func (b *bench) write(name, text string) { b.check(os.WriteFile(b.path(name), []byte(text), 0o644)) }

func (b *bench) read(name string) []byte {
	b.Helper()
	data, err := os.ReadFile(b.path(name))
	b.check(err)
	return data
}

// list returns the names in the folder, hidden ones too.
func (b *bench) list() string {
	entries, err := os.ReadDir(b.dir)
	b.check(err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return strings.Join(names, " ")
}

// bands returns the stored values of each band of each page.
func (b *bench) bands(name string) [][]float64 {
	b.Helper()
	s, err := raster.Open(b.path(name), nil)
	b.check(err)
	defer s.Close()
	var all [][]float64
	for _, p := range s.Pages {
		for _, band := range p.Bands {
			all = append(all, make([]float64, p.Bounds.Dx()*p.Bounds.Dy()))
			b.check(band.ReadRaw(p.Bounds, all[len(all)-1]))
		}
	}
	return all
}

func (b *bench) pixels(name string) []float64 { b.Helper(); return b.bands(name)[0] }

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func (b *bench) expectSame(first, second string) {
	b.Helper()
	if !slices.EqualFunc(b.bands(first), b.bands(second), same) {
		b.Fatalf("%s and %s have different pixels", first, second)
	}
}

func (b *bench) report(name string) *report.Report {
	b.Helper()
	r, err := report.Read(b.path(name))
	b.check(err)
	return r
}

// info is what gdalinfo says of a raster.
type info struct {
	Size                                 [2]int
	CoordinateSystem, GeoTransform, GCPs any
	Metadata                             map[string]any
	Bands                                []struct {
		Type, Description, Unit, ColorInterpretation string
		NoDataValue, Scale, Offset, Mask             any
		Metadata                                     map[string]map[string]string
	}
}

func (b *bench) info(name string) (i info) {
	b.Helper()
	out, err := exec.CommandContext(b.Context(), "gdalinfo", "-json", "-mdd", "all", b.path(name)).Output()
	b.check(err)
	b.check(json.Unmarshal(out, &i))
	return i
}

// await polls until a file matches the pattern.
func (b *bench) await(pattern string) {
	b.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if found, err := filepath.Glob(b.path(pattern)); err == nil && len(found) > 0 {
			return
		}
	}
	b.Fatalf("%s never appeared", pattern)
}
