package stage

import (
	"cmp"
	"os"
	"path/filepath"
	"syscall"
)

// Disk is the file system that holds some folder.
type Disk struct {
	ID   uint64
	Free int64 // negative if it does not say
}

// DiskOf returns that of a path, or of the nearest folder above it that exists.
func DiskOf(path string) Disk {
	var file syscall.Stat_t
	for path = Resolve(path); syscall.Stat(path, &file) != nil && path != filepath.Dir(path); {
		path = filepath.Dir(path)
	}
	var system syscall.Statfs_t
	if syscall.Statfs(path, &system) != nil || system.Blocks == 0 {
		return Disk{Free: -1}
	}
	return Disk{uint64(file.Dev), int64(system.Bavail) * int64(system.Bsize)} //nolint:unconvert // their types vary with the system
}

// Nameless returns a file in a folder, with that many bytes set aside where the
// disk can do so. It has no name, so it goes with the process, however that ends.
func Nameless(folder string, bytes int64) (*os.File, error) {
	file, err := createNameless(folder)
	if err != nil || bytes == 0 {
		return file, err
	}
	if err := cmp.Or(file.Truncate(bytes), setAside(file, bytes)); err != nil {
		return nil, cmp.Or(err, file.Close())
	}
	return file, nil
}

func createAndUnlink(folder string) (*os.File, error) {
	file, err := os.CreateTemp(folder, ".rofdd-scratch-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}
