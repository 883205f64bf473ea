package stage

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// optional drops the error of a call that the file system does not offer, as
// some network, FUSE and FAT ones do not. A failing or full disk still counts.
func optional(err error) error {
	for _, lack := range []error{errors.ErrUnsupported, fs.ErrPermission, syscall.EINVAL} {
		if errors.Is(err, lack) {
			return nil
		}
	}
	return err
}

// SyncAndClose closes a file once it is on the disk, if the file system can tell.
func SyncAndClose(file *os.File) error { return cmp.Or(optional(file.Sync()), file.Close()) }

// Sync waits until a file, or the list of a folder, is on the disk.
func Sync(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return optional(err) // a folder may let us write, and not read
	}
	return SyncAndClose(file)
}

// syncTree syncs a file, or a folder and all that it holds.
func syncTree(root string) error {
	return filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return Sync(path)
	})
}
