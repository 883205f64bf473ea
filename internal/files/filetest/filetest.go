// Package filetest holds what the tests of the formats of volumes share.
package filetest

import (
	"cmp"
	"os/exec"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/testkit"
)

// Copy takes a file through a source and an output, as a job would.
type Copy struct {
	In, Out string
	files.Reading
	files.Options
	AsIs  bool                  // the input is taken as the command would take it, and not as a volume
	Ranks int                   // goroutines; zero means 1
	Map   func(float64) float64 // stands in for the solver; nil leaves the values as they are
}

// Run returns the source's notices.
func (c Copy) Run(t testing.TB) (notices []string, err error) {
	if c.Unpack, c.Reading.Bands = t.TempDir(), c.Options.Bands; !c.AsIs {
		c.Dims, c.AsArray = cmp.Or(c.Dims, 3), true
	}
	errs := make([]error, max(c.Ranks, 1))
	testkit.Ranks(len(errs), func(tr halo.Transport) {
		source, err := files.Open(tr, c.In, c.Reading)
		if err == nil {
			defer source.Close()
			if err = c.write(tr, source); tr.Rank() == 0 {
				notices = source.Notices()
			}
		}
		errs[tr.Rank()] = err
	})
	return notices, cmp.Or(errs...)
}

// Notes is Run, with a line for each notice.
func (c Copy) Notes(t testing.TB) (string, error) {
	notices, err := c.Run(t)
	return strings.Join(notices, "\n"), err
}

// Must is Run for a copy that should work.
func (c Copy) Must(t testing.TB) []string {
	t.Helper()
	notices, err := c.Run(t)
	if err != nil {
		t.Fatal(err)
	}
	return notices
}

func (c Copy) write(t halo.Transport, source *files.Input) error {
	layouts, err := field.Share(source.Fields, geom.Grid{}, t.Size(), 1)
	if err != nil {
		return err
	}
	out, err := source.Create(t, 2, c.Out, c.Options)
	if err != nil {
		return err
	}
	defer out.Discard()
	err = out.Begin(layouts)
	for index, f := range source.Fields {
		if err != nil {
			return err
		}
		err = out.Put(index, func(b geom.Box, values []float64) error {
			err := f.Read(b, values)
			for i := 0; c.Map != nil && i < len(values); i++ {
				values[i] = c.Map(values[i])
			}
			return err
		}, []string{"ROFDD_STATUS=converged", "ROFDD_ALPHA=10"})
	}
	if err != nil {
		return err
	}
	return out.Publish()
}

// Python runs a script in the current folder, with numpy as np, and fails the test if it fails.
func Python(t testing.TB, script string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", append([]string{"-c", "import sys\nimport numpy as np\n" + script}, args...)...)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
