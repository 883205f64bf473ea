package stage

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// A move takes a staged file or folder to its place. It returns what takes it back, as far as that can be done.
type move func(from, to string) (undo func(), err error)

// Publish moves the files into place, and removes the stale ones that they do not replace.
// Nothing is replaced or removed until all that takes its place is on the disk. Unless the
// stage may overwrite, only stale files are replaced, and only while the output's name is free.
func (s *Stage) Publish(stale ...string) error {
	paths, err := s.Written()
	if err = cmp.Or(err, s.checkUnchanged()); err != nil {
		return fmt.Errorf("putting %s in place: %w", s.target, err)
	}
	return s.publish(paths, stale, func(from, to string) (func(), error) {
		if s.overwrite || slices.Contains(stale, to) {
			return func() {}, syscall.Rename(from, to) // unlike os.Rename, this replaces an empty folder too
		}
		return add(from, to)
	})
}

// PublishMembers is Publish for a folder that is amended. Only the members at those paths in it change.
func (s *Stage) PublishMembers(members []string) error {
	var paths []string
	for _, member := range members {
		paths = append(paths, filepath.Join(s.target, member))
	}
	return s.publish(paths, nil, func(from, to string) (func(), error) {
		if !exists(to) {
			return add(from, to)
		}
		return func() { _ = swap(from, to) }, swap(from, to)
	})
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

var errAppeared = errors.New("another program has made it meanwhile, and its file stays; choose another name, or add --overwrite")

func (s *Stage) checkUnchanged() error {
	now, err := os.Stat(s.target)
	switch was := s.amended; {
	case err == nil && !s.overwrite:
		return errAppeared
	case was != nil && (err != nil || !os.SameFile(was, now) || was.Size() != now.Size() || !was.ModTime().Equal(now.ModTime())):
		return errors.New("another program has changed it meanwhile, and its file stays; run again when nothing else writes to it")
	}
	return nil
}

func (s *Stage) publish(paths, stale []string, put move) error {
	durable := s.durable || slices.ContainsFunc(paths, exists)
	err := s.ready(paths, durable)
	open.Lock()
	defer open.Unlock()
	defer s.discard()
	if err == nil {
		err = s.moveAll(paths, put)
	}
	if durable && err == nil {
		err = Sync(filepath.Dir(paths[0]))
	}
	stale = slices.DeleteFunc(slices.Clone(stale), func(path string) bool { return !exists(path) || slices.Contains(paths, path) })
	for _, path := range stale {
		if err == nil {
			err = os.RemoveAll(path)
		}
	}
	if durable && len(stale) > 0 && err == nil {
		err = Sync(filepath.Dir(s.target)) // or a power cut could bring a stale file back
	}
	if err != nil {
		return fmt.Errorf("putting %s in place: %w", s.target, err)
	}
	return nil
}

// ready gives the staged files the permissions of those that they replace.
func (s *Stage) ready(paths []string, durable bool) (err error) {
	for _, path := range paths {
		if durable && err == nil {
			err = syncTree(s.Staged(path))
		}
		if old, missing := os.Stat(path); missing == nil && err == nil {
			err = optional(os.Chmod(s.Staged(path), old.Mode().Perm()))
		}
	}
	return err
}

func (s *Stage) moveAll(paths []string, put move) error {
	if len(paths) == 0 {
		return nil
	}
	undo, err := put(s.Staged(paths[0]), paths[0])
	if err != nil && paths[0] != s.target {
		return fmt.Errorf("%s: %w", paths[0], err)
	} else if err != nil {
		return err
	}
	if err = s.moveAll(paths[1:], put); err != nil {
		undo()
	}
	return err
}

// add is the move that replaces nothing. A file system that has no such rename may have links, which do the same.
func add(from, to string) (undo func(), err error) {
	if err = renameNew(from, to); err != nil && optional(err) == nil {
		err = os.Link(from, to)
	}
	if err != nil && optional(err) == nil && !exists(to) {
		err = os.Rename(from, to)
	}
	if errors.Is(err, fs.ErrExist) || err != nil && exists(to) {
		err = errAppeared
	}
	return func() { _ = os.RemoveAll(to) }, err
}

// swap exchanges a staged thing with an old one. Where that takes several renames, the old one
// waits beside its place, since a stage that a kill leaves behind is cleared by the next run.
func swap(staged, old string) error {
	if err := exchange(staged, old); err == nil || optional(err) != nil {
		return err
	}
	aside := old + ".old-" + rand.Text()[:6]
	if err := os.Rename(old, aside); err != nil {
		return err
	}
	if err := os.Rename(staged, old); err != nil {
		return cmp.Or(os.Rename(aside, old), err)
	}
	return os.Rename(aside, staged)
}
