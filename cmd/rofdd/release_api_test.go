package main

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"

	"github.com/rofdd/rofdd/mpi"
)

const module = "github.com/rofdd/rofdd/"

var publicPackages = []string{"decomp", "halo", "solver", "mpi"}

// compiled imports packages as they are today.
func compiled(t *testing.T) types.Importer {
	tags := "-tags="
	if isMPICH() {
		tags += "mpich"
	} else if mpi.Version() == "none" {
		tags += "nompi"
	}
	return importer.ForCompiler(token.NewFileSet(), "gc", func(name string) (io.ReadCloser, error) {
		file, err := exec.CommandContext(t.Context(), "go", "list", tags, "-export", "-f", "{{.Export}}", name).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(strings.TrimSpace(string(file)))
	})
}

// listings imports the public packages from their released declarations, after some edits.
type listings struct {
	folder string
	others types.Importer
	edits  *strings.Replacer
	done   map[string]*types.Package
}

func listed(folder string, others types.Importer, edits ...string) listings {
	return listings{folder, others, strings.NewReplacer(edits...), map[string]*types.Package{}}
}

func (l listings) Import(name string) (*types.Package, error) {
	if !strings.HasPrefix(name, module) {
		return l.others.Import(name)
	}
	if p := l.done[name]; p != nil {
		return p, nil
	}
	text, err := os.ReadFile(path.Join("testdata", l.folder, path.Base(name)+".txt"))
	if err != nil {
		return nil, err
	}
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, l.edits.Replace(string(text)), 0)
	if err != nil {
		return nil, err
	}
	config := types.Config{Importer: l, IgnoreFuncBodies: true}
	l.done[name], err = config.Check(name, files, []*ast.File{file}, nil)
	return l.done[name], err
}

// breaks returns the changes that could stop a program written against the release.
func breaks(t *testing.T, released, now types.Importer) (found []string) {
	t.Helper()
	for _, name := range publicPackages {
		load := func(from types.Importer) *types.Package {
			p, err := from.Import(module + name)
			if err != nil {
				t.Fatal(err)
			}
			return p
		}
		for _, c := range apidiff.Changes(load(released), load(now)).Changes {
			if !c.Compatible {
				found = append(found, name+": "+c.Message)
			}
		}
	}
	return found
}

func TestReleasedDeclarationsStillHold(t *testing.T) {
	t.Parallel()
	today := compiled(t)
	for _, folder := range []string{"api-1", "release-2"} {
		for _, message := range breaks(t, listed(folder, today), today) {
			t.Error(folder, message)
		}
	}
}

func TestBreaksOfDeclarationsAreToldFromAdditions(t *testing.T) {
	t.Parallel()
	standard := compiled(t)
	for _, c := range []struct{ old, edited, want string }{
		{"func Version() string", "", "Version: removed"},
		{"func (Layout) Owner(k int) int", "func (Layout) Owner(k int64) int", "Owner: changed"},
		{"NoTol = -1", "NoTol = -2", "NoTol: value changed"},
		{"\tSize() int", "\tSize() int\nAbort()", "Abort: added"},
		{"\tLocalTol ", "\tWeights []float64\nLocalTol ", "Settings: old is comparable, new is not"},
		{"\tLocalTol ", "\tWeight float64\nLocalTol ", ""},
		{"func Version() string", "func Version() string\nfunc Abort()", ""},
		{"type Layout struct {\n\t_ int\n}", "type Layout image.Alpha16", "Layout: old is comparable, new is not"},
		{"type Layout struct {\n\t_ int\n}", "type Layout image.Rectangle", ""},
	} {
		found := strings.Join(breaks(t, listed("api-1", standard), listed("api-1", standard, c.old, c.edited)), "; ")
		if !strings.Contains(found, c.want) || c.want == "" && found != "" {
			t.Errorf("%q: found %q, want %q", c.edited, found, c.want)
		}
	}
}
