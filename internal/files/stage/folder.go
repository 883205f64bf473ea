package stage

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/rofdd/rofdd/internal/fault"
)

// NewFolder is New for an output that is a folder. It may take the place of an empty one, and of nothing else.
func NewFolder(path string) (*Stage, error) {
	info, missing := os.Stat(path)
	if missing != nil {
		return New(path, false)
	}
	if !info.IsDir() || !isEmpty(path) {
		return nil, fault.Inputf("%s exists, and a folder is never replaced unless it is empty; remove it, or choose another name", path)
	}
	here, _ := os.Stat(".")
	above, err := os.Stat(filepath.Dir(Resolve(path)))
	if os.SameFile(info, here) || err == nil && info.Sys().(*syscall.Stat_t).Dev != above.Sys().(*syscall.Stat_t).Dev {
		return nil, fault.Inputf("the output would take the place of %s, which is the working folder or a mount point; name a new folder in it", path)
	}
	return begin(path)
}

func isEmpty(path string) bool {
	dir, err := os.Open(path)
	if err != nil {
		return false
	}
	defer dir.Close()
	_, err = dir.Readdirnames(1)
	return errors.Is(err, io.EOF)
}

// rename replaces an empty folder too, which the system does at one stroke and os.Rename refuses.
func rename(from, to string) error {
	if info, err := os.Lstat(to); err == nil && info.IsDir() {
		return os.NewSyscallError("rename", syscall.Rename(from, to))
	}
	return os.Rename(from, to)
}
