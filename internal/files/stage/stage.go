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
	"strings"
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

	overwrite bool
	amended   os.FileInfo // of the file that the output is made from, as it was then
}

// Resolve returns the absolute path that writing to path would reach, also through a link that leads to no file yet.
func Resolve(path string) string {
	const mostLinks = 40
	for range mostLinks {
		if found, err := filepath.EvalSymlinks(path); err == nil {
			path = found
			break
		}
		folder, name := filepath.Split(path)
		found, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if err != nil {
			break
		}
		path = filepath.Join(found, name)
		next, err := os.Readlink(path)
		if err != nil {
			break
		} else if path = next; !filepath.IsAbs(next) {
			path = found + "/" + next
		}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

const hidden = ".rofdd-"

func folder(target string) string {
	sum := sha256.Sum256([]byte(filepath.Base(target)))
	return filepath.Join(filepath.Dir(target), fmt.Sprintf("%s%x", hidden, sum[:6]))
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
	return begin(path, overwrite)
}

// Amend is New for a container that exists, and that the output is to be added to.
func Amend(path string) (*Stage, error) {
	s, err := begin(path, true)
	if err == nil {
		s.amended, _ = os.Stat(s.target) // if it is gone, reading it says so
	}
	return s, err
}

func begin(path string, overwrite bool) (*Stage, error) {
	open.Lock()
	defer open.Unlock()
	s := &Stage{target: Resolve(path), overwrite: overwrite}
	for _, other := range open.stages {
		if other.target == s.target || slices.Contains(other.sidecars, s.target) {
			return nil, fault.Inputf("%s is named for two purposes, since writing %s makes it; give each file a name of its own", path, filepath.Base(other.target))
		}
	}
	if err := s.occupy(); err != nil {
		return nil, fault.Inputf("cannot write %s: %w", path, err)
	}
	open.stages = append(open.stages, s)
	if err := s.Clear(); err != nil {
		s.discard()
		return nil, fault.Inputf("cannot write %s: %w", path, err)
	}
	return s, nil
}

// occupy makes and locks the hidden folder. A run that ends meanwhile takes it away, so that is tried again.
func (s *Stage) occupy() (err error) {
	root := folder(s.target)
	for {
		if err := os.Mkdir(root, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%w; choose a folder that exists and that you may write to", errors.Unwrap(err))
		}
		if s.lock, err = Lock(root); err != nil {
			if _, gone := os.Lstat(root); errors.Is(err, fs.ErrNotExist) && gone != nil {
				continue
			}
			return err
		}
		held, _ := s.lock.Stat()
		if named, err := os.Stat(s.lock.Name()); err == nil && os.SameFile(held, named) {
			return nil
		}
		s.lock.Close()
	}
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

// Staged is where the file that will go to path is written. It lies beside the output, or in it.
func (s *Stage) Staged(path string) string {
	return filepath.Join(folder(s.target), "new", strings.TrimPrefix(path, filepath.Dir(s.target)))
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
		_, _ = removeFolder(s.target), s.lock.Close()
	}
}

// removeFolder first moves the hidden folder, so that those who still write into it fail.
func removeFolder(target string) (err error) {
	root, gone := folder(target), folder(target)+"-gone"
	if os.RemoveAll(gone) != nil || os.Rename(root, gone) != nil {
		gone = root
	}
	for range 3 { // a write that was under way may yet add a file
		if err = os.RemoveAll(gone); err == nil {
			break
		}
	}
	return err
}

// MakeFolder makes a folder in a stage, and those above it. It never brings back a stage that was removed.
func MakeFolder(path string) error {
	err := os.Mkdir(path, 0o777)
	if above := filepath.Dir(path); errors.Is(err, fs.ErrNotExist) && !strings.HasPrefix(filepath.Base(above), hidden) {
		if err = MakeFolder(above); err == nil {
			err = os.Mkdir(path, 0o777)
		}
	}
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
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

// WouldLose refuses an output that would replace a file of the input, which has more in it.
func WouldLose(input, path, what string) error {
	return fault.Inputf("the input %s is read from %s, and writing over that would lose %s; choose another name", input, path, what)
}
