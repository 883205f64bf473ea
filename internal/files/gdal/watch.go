package gdal

// int rofdd_take_failure(void);
import "C"

import (
	"image"
	"path/filepath"
	"strings"
	"syscall"
)

// Many drivers pass over a write that fails, and all do for a sidecar. So they write through
// a file system of ours, which sees each failure whatever the driver makes of it.
const watchPrefix = "/vsiwatch/"

// OpensFiles says whether the driver leaves its files to a library that opens them itself, and so cannot be watched.
func (d Driver) OpensFiles() bool {
	return d.Item("DCAP_VIRTUALIO", "") == ""
}

// watched returns the name by which the driver is to write a path.
func (d Driver) watched(path string) string {
	absolute, err := filepath.Abs(path)
	if err != nil || path == "" || strings.HasPrefix(path, "/vsi") || d.OpensFiles() {
		return path
	}
	return watchPrefix + absolute
}

// Unwatched takes the name by which GDAL wrote a file out of a text, and leaves the path.
func Unwatched(text string) string { return strings.ReplaceAll(text, watchPrefix, "") }

// written is for calls that write. It gives the system's own error, or else what GDAL has said.
func written(said error) error {
	if number := C.rofdd_take_failure(); number != 0 {
		return syscall.Errno(number)
	}
	return said
}

// prove reads all of a file whose writing could not be watched.
func prove(path string) error {
	ds, err := Open(path)
	if err != nil {
		return err
	}
	defer ds.Discard()
	for n := 1; n <= ds.Bands(); n++ {
		block := ds.Band(n).Block()
		for y := 0; y*block.Y < ds.Size().Y && err == nil; y++ {
			for x := 0; x*block.X < ds.Size().X && err == nil; x++ {
				err = ds.Band(n).TryBlock(image.Pt(x, y))
			}
		}
	}
	return err
}
