// Package stage makes output appear whole or not at all. Files are written in
// a hidden folder beside their destination, and renamed into place at the end.
package stage

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/fault"
)

// open holds the stages that an interrupt must clear away. Publishing holds
// its lock, so an interrupt cannot fall between the files of one output.
var open struct {
	sync.Mutex
	stages []*Stage
}

// Stage is the hidden folder of one output and its sidecar files. Its name
// follows from the output's, so the next run clears what a killed one left.
type Stage struct {
	target   string
	sidecars []string // reserved for this output
	lock     *os.File
	durable  bool
}

// Resolve returns the absolute path that writing to path would reach.
func Resolve(path string) string {
	if found, err := filepath.EvalSymlinks(path); err == nil {
		path = found
	} else if folder, name := filepath.Split(path); name != "" {
		if found, err := filepath.EvalSymlinks(cmp.Or(folder, ".")); err == nil {
			path = filepath.Join(found, name)
		}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func folder(target string) string {
	sum := sha256.Sum256([]byte(filepath.Base(target)))
	return filepath.Join(filepath.Dir(target), fmt.Sprintf(".rofdd-%x", sum[:6]))
}

// Path returns where the output at path is written until it is published.
func Path(path string) string {
	target := Resolve(path)
	return filepath.Join(folder(target), "new", filepath.Base(target))
}

// Scratch returns a folder of the output's stage for files that are not published.
func Scratch(path string) string { return filepath.Join(folder(Resolve(path)), "scratch") }

// CheckName refuses the name of a folder. It suggests a file in that folder.
func CheckName(path, suggestion string) error {
	example := filepath.Join(path, suggestion)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fault.Inputf("%s is a folder, not an ordinary file; give the name of a file to write, such as %s", path, example)
	}
	if _, name := filepath.Split(path); name == "" {
		return fault.Inputf("%q names no file; give the name of a file to write, such as %s", path, example)
	}
	return nil
}

// CheckFree refuses a path that holds something that may not be replaced.
func CheckFree(path string, overwrite bool) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fault.Inputf("cannot write %s: %w", path, errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return fault.Inputf("%s is not an ordinary file; give the name of a file to write", path)
	case !overwrite:
		return fault.Inputf("%s exists; add --overwrite to replace it, or choose another name", path)
	}
	return nil
}

// New checks that path can be written, and makes its stage.
func New(path string, overwrite bool) (*Stage, error) {
	if err := cmp.Or(CheckName(path, "NAME"), CheckFree(path, overwrite)); err != nil {
		return nil, err
	}
	return begin(path)
}

func begin(path string) (*Stage, error) {
	open.Lock()
	defer open.Unlock()
	s := &Stage{target: Resolve(path)}
	for _, other := range open.stages {
		if other.target == s.target || slices.Contains(other.sidecars, s.target) {
			return nil, fault.Inputf("%s is named for two purposes, since writing %s makes it; give each file a name of its own", path, filepath.Base(other.target))
		}
	}
	root := folder(s.target)
	if err := os.Mkdir(root, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fault.Inputf("cannot write %s: %w; choose a folder that exists and that you may write to", path, errors.Unwrap(err))
	}
	var err error
	if s.lock, err = Lock(root); err != nil {
		return nil, fault.Inputf("cannot write %s: %w", path, err)
	}
	open.stages = append(open.stages, s)
	if err := s.Clear(); err != nil {
		s.discard()
		return nil, fault.Inputf("cannot write %s: %w", path, err)
	}
	return s, nil
}

// Target is the absolute path of the output.
func (s *Stage) Target() string { return s.target }

// Path is where to write the output. Sidecar files go beside it.
func (s *Stage) Path() string { return Path(s.target) }

// Reserve keeps later stages of this process from the paths that the output's sidecars will take.
func (s *Stage) Reserve(sidecars []string) {
	open.Lock()
	defer open.Unlock()
	s.sidecars = append(s.sidecars, sidecars...)
}

// MakeDurable has Publish wait for the disk even if it replaces nothing. It does nothing to a nil stage.
func (s *Stage) MakeDurable() {
	if s != nil {
		s.durable = true
	}
}

// Staged is where the file that will go to path is written.
func (s *Stage) Staged(path string) string {
	return filepath.Join(filepath.Dir(s.Path()), filepath.Base(path))
}

// Clear removes all that has been written.
func (s *Stage) Clear() error {
	staged := filepath.Dir(s.Path())
	return cmp.Or(os.RemoveAll(staged), os.RemoveAll(Scratch(s.target)), os.Mkdir(staged, 0o777), os.Mkdir(Scratch(s.target), 0o777))
}

// Written lists where the files that have been written will go, the output itself last.
func (s *Stage) Written() ([]string, error) {
	entries, err := os.ReadDir(filepath.Dir(s.Path()))
	var paths []string
	for _, e := range entries {
		if path := filepath.Join(filepath.Dir(s.target), e.Name()); path != s.target {
			paths = append(paths, path)
		}
	}
	return append(paths, s.target), err
}

// Publish moves the files into place, and removes the stale ones that they do not replace.
// Nothing is replaced or removed until all that takes its place is on the disk.
func (s *Stage) Publish(stale ...string) error {
	paths, err := s.Written()
	durable := s.durable || slices.ContainsFunc(paths, func(path string) bool {
		_, missing := os.Stat(path)
		return missing == nil
	})
	for _, path := range paths {
		if durable && err == nil {
			err = syncTree(s.Staged(path))
		}
		if old, missing := os.Stat(path); missing == nil && err == nil {
			err = optional(os.Chmod(s.Staged(path), old.Mode().Perm()))
		}
	}
	open.Lock()
	defer open.Unlock()
	defer s.discard()
	for _, path := range paths {
		if err == nil {
			err = rename(s.Staged(path), path)
		}
	}
	if durable && err == nil {
		err = Sync(filepath.Dir(s.target))
	}
	removed := false
	for _, path := range stale {
		if _, missing := os.Lstat(path); missing == nil && err == nil && !slices.Contains(paths, path) {
			err, removed = os.RemoveAll(path), true
		}
	}
	if durable && removed && err == nil {
		err = Sync(filepath.Dir(s.target)) // or a power cut could bring a stale file back
	}
	if err != nil {
		return fmt.Errorf("putting %s in place: %w", s.target, err)
	}
	return nil
}

// Discard removes the stage. It does nothing to a nil or published one.
func (s *Stage) Discard() {
	open.Lock()
	defer open.Unlock()
	s.discard()
}

// discard ignores failures: the next run clears whatever is left.
func (s *Stage) discard() {
	if i := slices.Index(open.stages, s); i >= 0 {
		open.stages = slices.Delete(open.stages, i, i+1)
		_, _ = s.lock.Close(), os.RemoveAll(folder(s.target))
	}
}

// Abandon removes every stage and lets no other be made or published. It is
// for a process that is about to exit, and says whether there was any.
func Abandon() bool {
	open.Lock()
	some := len(open.stages) > 0
	for len(open.stages) > 0 {
		open.stages[0].discard()
	}
	return some
}
