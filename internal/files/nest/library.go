package nest

/*
#cgo pkg-config: hdf5
#include <hdf5.h>

static void hush(void) { H5open(); H5Eset_auto2(H5E_DEFAULT, NULL, NULL); }
*/
import "C"

import (
	"runtime"
	"slices"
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

// OwnParameters is how many a filter puts before the user's, each time that a dataset is made. Only bitshuffle does.
func OwnParameters(filter int) int { return map[int]int{32008: 3}[filter] }

// Lossy says whether a filter drops bits, by settings that were meant for other values: n-bit, scale-offset, ZFP, SZ and JPEG.
func Lossy(filter int) bool { return slices.Contains([]int{5, 6, 32013, 32017, 32019, 32024}, filter) }
