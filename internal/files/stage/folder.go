package stage

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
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
	return begin(path, true)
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

// Within says whether a path lies in a folder, at any depth.
func Within(folder, path string) bool {
	own, err := os.Stat(folder)
	if err != nil || !own.IsDir() {
		return false
	}
	for path = Resolve(path); path != filepath.Dir(path); {
		path = filepath.Dir(path)
		if info, err := os.Stat(path); err == nil && os.SameFile(own, info) {
			return true
		}
	}
	return false
}

// Same says whether two paths lead to one file.
func Same(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}

// Occupied says whether there is a file or a folder at a path, with something in it.
func Occupied(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.Mode().IsRegular() && info.Size() > 0 || info.IsDir() && !isEmpty(path))
}

// Exists says whether a path leads to something.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// IsOrdinary says whether it leads to a plain file.
func IsOrdinary(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// SameEntry says whether replacing one path replaces the other. That holds for
// a symbolic link, and not for a hard one, which keeps the earlier content.
func SameEntry(a, b string) bool {
	if !Same(a, b) {
		return false
	}
	a, b = Resolve(a), Resolve(b)
	return strings.EqualFold(filepath.Base(a), filepath.Base(b)) && Same(filepath.Dir(a), filepath.Dir(b))
}
