package stage

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// LockName is the file that Lock keeps in a folder.
const LockName = "rofdd.lock"

// Lock keeps other runs out of a folder until the file is closed or the process
// ends. On a file system without locks, it keeps nobody out.
func Lock(folder string) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(folder, LockName), os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return nil, err
	}
	// A run that was just killed may hold the lock a little longer.
	for range 20 {
		if !errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			return file, nil
		}
		time.Sleep(50 * time.Millisecond)
	}
	return nil, errors.Join(errors.New("another run is using it; wait for that one, or choose another name"), file.Close())
}

// Write writes a single file and publishes it.
func (s *Stage) Write(data []byte) error {
	if err := os.WriteFile(s.Path(), data, 0o666); err != nil {
		return fmt.Errorf("writing %s: %w", s.target, errors.Unwrap(err))
	}
	return s.Publish()
}

// Replace writes a file whole or not at all, over any earlier one, and waits until it is on the disk.
func Replace(path string, data []byte) error {
	s, err := New(path, true)
	if err != nil {
		return err
	}
	defer s.Discard()
	s.MakeDurable()
	return s.Write(data)
}

// Remove removes a file, and what a killed run may have staged for it.
func Remove(path string) error {
	return cmp.Or(os.RemoveAll(path), removeFolder(Resolve(path)))
}
