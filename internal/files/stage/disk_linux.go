package stage

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func createNameless(folder string) (*os.File, error) {
	if file, err := os.OpenFile(folder, os.O_RDWR|unix.O_TMPFILE, 0o600); err == nil {
		return file, nil
	}
	return createAndUnlink(folder)
}

// renameNew fails if something is at the new name, and exchange swaps two things. Each is one stroke.
func renameNew(from, to string) error {
	return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
}

func exchange(a, b string) error {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
}

// setAside reports only a lack of room: many file systems cannot reserve any.
func setAside(file *os.File, bytes int64) error {
	if err := unix.Fallocate(int(file.Fd()), 0, 0, bytes); errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) {
		return err
	}
	return nil
}
