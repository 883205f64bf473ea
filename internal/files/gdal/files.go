package gdal

// #include <gdal.h>
// #include <cpl_string.h>
// #include <cpl_vsi.h>
import "C"

import (
	"fmt"
	"io"
	"io/fs"
	"unsafe"
)

// File is a file as GDAL sees it: on a disk, in an archive or on a server.
type File struct {
	handle *C.VSILFILE
	at     int64
}

// OpenFile opens a file for reading. The caller must Discard it.
func OpenFile(name string) (*File, error) {
	var f File
	listen(func(c *texts) { f.handle = C.VSIFOpenL(c.one(name), c.one("rb")) })
	if f.handle == nil {
		return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
	}
	return &f, nil
}

// ReadAt takes any failure for the end of the file, since GDAL cannot tell them apart.
func (f *File) ReadAt(data []byte, offset int64) (n int, err error) {
	listen(func(*texts) {
		if len(data) > 0 && (offset == f.at || C.VSIFSeekL(f.handle, C.vsi_l_offset(offset), C.SEEK_SET) == 0) {
			n = int(C.VSIFReadL(unsafe.Pointer(&data[0]), 1, C.size_t(len(data)), f.handle))
		}
	})
	if f.at = offset + int64(n); n < len(data) {
		f.at = -1
		return n, io.EOF
	}
	return n, nil
}

// Stream reads the file from its start.
func (f *File) Stream() io.Reader { return io.NewSectionReader(f, 0, 1<<62) }

// Discard closes the file.
func (f *File) Discard() { listen(func(*texts) { C.VSIFCloseL(f.handle) }) }

// ListFolder returns all that is in and below a folder or an archive. The names of folders end in a slash.
func ListFolder(name string) (names []string) {
	listen(func(c *texts) {
		list := C.VSIReadDirRecursive(c.one(name))
		names = goStrings(list)
		C.CSLDestroy(list)
	})
	return names
}
