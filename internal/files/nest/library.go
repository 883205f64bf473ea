package nest

/*
#cgo pkg-config: hdf5
#include <hdf5.h>

static void hush(void) { H5open(); H5Eset_auto2(H5E_DEFAULT, NULL, NULL); }
*/
import "C"

import (
	"runtime"
	"sync"
)

var library sync.Mutex

// Exclusively makes calls into libhdf5, or into libnetcdf, which is built on it. Neither need be
// safe for threads. The stack of errors, and whether it is printed, belong to a thread.
func Exclusively(calls func()) {
	library.Lock()
	defer library.Unlock()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	C.hush()
	calls()
}
