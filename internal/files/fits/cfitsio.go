package fits

/*
#cgo pkg-config: cfitsio
#include <stdlib.h>
#include <fitsio.h>
*/
import "C"

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

// library is held for every call, since some builds and some codecs keep their state in globals.
var library sync.Mutex

// call runs functions of cfitsio. Each does nothing once one has set the status.
func call(calls func(status *C.int)) error {
	library.Lock()
	defer library.Unlock()
	var status C.int
	if calls(&status); status == 0 {
		return nil
	}
	var text [C.FLEN_STATUS]C.char
	C.ffgerr(status, &text[0])
	C.ffcmsg()
	return errors.New(strings.TrimSpace(C.GoString(&text[0])))
}

// complement returns the text that makes a sum minus zero when it takes the place of 16 zeros.
func complement(sum uint32) string {
	var text [17]C.char
	C.ffesum(C.ulong(sum), 1, &text[0])
	return C.GoString(&text[0])
}

// handle is a compressed image.
type handle struct {
	file    *C.fitsfile
	kind    sample.Type // as it is stored
	written int64
}

func (h *handle) close() error {
	file := h.file
	if h.file = nil; file == nil {
		return nil
	}
	return call(func(status *C.int) { C.ffclos(file, status) })
}

// openHandle goes by the descriptor, since an inflated copy has no name.
func openHandle(plain *os.File, number int, kind sample.Type) (*handle, error) {
	name := C.CString(fmt.Sprint("/dev/fd/", plain.Fd()))
	defer C.free(unsafe.Pointer(name))
	var file *C.fitsfile
	err := call(func(status *C.int) {
		if C.ffdkopn(&file, name, C.READONLY, status) == 0 { //nolint:gocritic // it sees the checks that cgo adds
			C.ffmahd(file, C.int(number+1), nil, status)
			C.ffpscl(file, 1, 0, status)
		}
	})
	return &handle{file: file, kind: kind}, err
}

// longs returns a list fastest first.
func longs(list []int) (out []C.long) {
	for _, n := range slices.Backward(list) {
		out = append(out, C.long(n))
	}
	return out
}

func (h *handle) read(s array.Slab, values []float64) error {
	first, last := longs(s.Start), longs(s.Count)
	for i := range first {
		first[i], last[i] = first[i]+1, first[i]+last[i]
	}
	var null C.double // zero leaves the blanks of integers as they are
	if h.kind.Float {
		null = C.double(math.NaN())
	}
	return call(func(status *C.int) {
		var anyNull C.int
		steps := slices.Repeat([]C.long{1}, len(first))
		C.ffgsv(h.file, C.TDOUBLE, &first[0], &last[0], &steps[0], unsafe.Pointer(&null), unsafe.Pointer(&values[0]), &anyNull, status) //nolint:gocritic // it sees the checks that cgo adds
	})
}

var datatypes = map[string]C.int{"Byte": C.TBYTE, "Int16": C.TSHORT, "Int32": C.TINT, "Float32": C.TFLOAT, "Float64": C.TDOUBLE}

// createHandle makes a file with one image that is compressed without loss, a row to a tile.
func createHandle(path string, bitpix float64, shape []int) (*handle, error) {
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	var file *C.fitsfile
	err := call(func(status *C.int) {
		if C.ffdkinit(&file, name, status) != 0 { //nolint:gocritic // it sees the checks that cgo adds
			return
		}
		if C.fits_set_compression_type(file, C.RICE_1, status); bitpix < 0 {
			C.fits_set_compression_type(file, C.GZIP_2, status)
			C.fits_set_quantize_level(file, 0, status)
		}
		bytes := math.Abs(bitpix) / 8
		for _, n := range shape {
			bytes *= float64(n)
		}
		if bytes > 1<<30 {
			C.fits_set_huge_hdu(file, 1, status)
		}
		C.ffcrim(file, C.int(bitpix), C.int(len(shape)), &longs(shape)[0], status)
	})
	return &handle{file: file, kind: sample.Of(types[bitpix])}, err
}

// Write takes the next values, in the machine's byte order.
func (h *handle) Write(data []byte) (int, error) {
	first, count := h.written+1, int64(len(data)/h.kind.Size)
	h.written += count
	return len(data), call(func(status *C.int) {
		C.ffppr(h.file, datatypes[h.kind.Name], C.LONGLONG(first), C.LONGLONG(count), unsafe.Pointer(&data[0]), status)
	})
}
