package gdal

/*
#include <gdal.h>
extern int rofddCopyGoesOn(double, char *, void *);
*/
import "C"

import (
	"sync/atomic"
	"unsafe"
)

var cancelled atomic.Pointer[func() bool]

// CancelCopies makes a Copy fail soon after the condition holds, until undo is called.
func CancelCopies(condition func() bool) (undo func()) {
	cancelled.Store(&condition)
	return func() { cancelled.Store(nil) }
}

//export rofddCopyGoesOn
func rofddCopyGoesOn(done C.double, message *C.char, data unsafe.Pointer) C.int { //nolint:revive // cgo needs the names
	if condition := cancelled.Load(); condition != nil && (*condition)() {
		return 0
	}
	return 1
}

func copyProgress() C.GDALProgressFunc { return C.GDALProgressFunc(C.rofddCopyGoesOn) }
