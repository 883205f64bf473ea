package checkpoint

import (
	"cmp"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

var (
	job  = Identity{"input": "a", "--alpha": "5"}
	grid = decomp.Grid{Rows: 1, Cols: 2}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, folder string) *Store {
	s, err := Open(halo.Alone(), folder, job)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

// start begins a solve, from the store unless that is nil.
func start(t *testing.T, from *Store) *solver.Run {
	p := solver.Problem{Width: 12, Height: 10, Read: func(r image.Rectangle, values []float64) error {
		for i := range values {
			x, y := r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx()
			values[i] = float64((31*x*x+17*y)%251) / 251
		}
		return nil
	}}
	if from != nil {
		p.Resume = from.Resume(0)
	}
	run, err := solver.Start(p, solver.Settings{Alpha: 5, Grid: grid, Tol: solver.NoTol, MaxIter: 1000})
	must(t, err)
	t.Cleanup(run.Close)
	return run
}

func stepAndSave(t *testing.T, s *Store, run *solver.Run) error {
	must(t, run.Step())
	return cmp.Or(s.Add(0, report.Solve{Page: 1, Iterations: run.Result().Iterations}, run, nil), s.Commit())
}

func verify(t *testing.T, s *Store) error {
	l, err := decomp.New(12, 10, grid, 1)
	must(t, err)
	return s.Verify([]geom.Layout{geom.Layout(l)})
}

func expectNames(t *testing.T, folder, want string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestTheLastSaveResumesAndTheUsersFilesStay(t *testing.T) {
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "save-me"), nil, 0o666))
	s, run := open(t, folder), start(t, nil)
	must(t, stepAndSave(t, s, run))
	must(t, stepAndSave(t, s, run))
	s.Close()
	expectNames(t, folder, "checkpoint.json save-000002 save-me")

	s = open(t, folder)
	must(t, verify(t, s))
	var pixels [2][120]float64
	for i, r := range []*solver.Run{run, start(t, s)} {
		must(t, r.Step())
		r.Read(image.Rect(0, 0, 12, 10), pixels[i][:])
	}
	if pixels[0] != pixels[1] || slices.Max(pixels[0][:]) == 0 {
		t.Error("the resumed solve differs")
	}
	must(t, s.Remove())
	s.Close()
	expectNames(t, folder, "save-me")
}

func TestAFailedSaveLeavesTheEarlierOne(t *testing.T) {
	folder := t.TempDir()
	s, run := open(t, folder), start(t, nil)
	must(t, stepAndSave(t, s, run))
	saved := run.Result().Iterations
	must(t, os.MkdirAll(s.part("save-000002", 1), 0o777))
	if err := stepAndSave(t, s, run); fault.Status(err) != fault.Failed {
		t.Fatalf("got %v", err)
	}
	s.Close()
	expectNames(t, folder, "checkpoint.json save-000001")
	s = open(t, folder)
	must(t, verify(t, s))
	if got := start(t, s).Result().Iterations; got != saved {
		t.Errorf("it resumes at iteration %d, want %d", got, saved)
	}
}

func TestAnotherJobAndAMissingPartAreRefused(t *testing.T) {
	folder := t.TempDir()
	s := open(t, folder)
	must(t, stepAndSave(t, s, start(t, nil)))
	s.Close()
	for key, id := range map[string]Identity{"--alpha": {"input": "a"}, "--new": {"input": "a", "--alpha": "5", "--new": "1"}} {
		if _, err := Open(halo.Alone(), folder, id); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), key) {
			t.Errorf("%v: got %v", id, err)
		}
	}
	must(t, os.Remove(s.part("save-000001", 1)))
	if err := verify(t, open(t, folder)); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), "part-1") {
		t.Errorf("got %v", err)
	}
}
