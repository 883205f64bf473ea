package main

// Much of a short job is the first touch of fresh memory, and a huge page of that costs as
// little as a dozen small ones. So both heaps begin with huge pages. Without them all still works.

/*
#define _GNU_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

static void prefer_huge_pages(void *from, size_t bytes) {
#ifdef MADV_HUGEPAGE
	madvise(from, bytes, MADV_HUGEPAGE);
#endif
}

#ifdef __GLIBC__
#include <malloc.h>
#include <sched.h>
#include <unistd.h>

// C's heap holds GDAL's drivers and its block cache. This runs before Go starts its threads.
__attribute__((constructor)) static void prepare_heap(void) {
	cpu_set_t cores;
	// A few threads can share that heap. Many would wait for its lock, and share out the faults anyway.
	if (!sched_getaffinity(0, sizeof cores, &cores) && CPU_COUNT(&cores) <= 8) mallopt(M_ARENA_MAX, 1);
	mallopt(M_TOP_PAD, 16 << 20);
	uintptr_t from = (uintptr_t)sbrk(0) & -(uintptr_t)getpagesize();
	mallopt(M_MMAP_THRESHOLD, 32 << 20); // glibc raises it that far by itself, but not once there is padding
	void *volatile growth = malloc(1 << 20);
	prefer_huge_pages((void *)from, (uintptr_t)sbrk(0) - from);
	free(growth);
}
#endif
*/
import "C"

import (
	"runtime"
	"runtime/debug"
	"unsafe"
)

// Go has no setting for huge pages, but hands out first what it has collected. The room is not
// touched here, and is less than what a job allows for the heap.
func init() {
	usual := debug.SetGCPercent(-1)
	room := make([]byte, 24<<20)
	C.prefer_huge_pages(unsafe.Pointer(&room[0]), C.size_t(len(room)))
	runtime.GC()
	// The next collection, and no other, waits for 16 MB. A job on an ordinary image needs less.
	debug.SetGCPercent(4 * usual)
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
