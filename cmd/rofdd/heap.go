package main

/*
#define _GNU_SOURCE
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#include <sched.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

// GDAL's drivers and its block cache are fresh memory, and a huge page of that costs as little
// as a few small ones. So C's heap begins with some. This runs before Go starts its threads.
__attribute__((constructor)) static void prepare_heap(void) {
	cpu_set_t cores;
	// A few threads can share that heap. Many would wait for its lock, and share out the faults anyway.
	if (!sched_getaffinity(0, sizeof cores, &cores) && CPU_COUNT(&cores) <= 8) mallopt(M_ARENA_MAX, 1);
	mallopt(M_TOP_PAD, 16 << 20);
	mallopt(M_MMAP_THRESHOLD, 32 << 20); // where glibc would take it, had the padding not stopped that
	uintptr_t from = (uintptr_t)sbrk(0) & -(uintptr_t)getpagesize();
	void *volatile growth = malloc(1 << 20);
	madvise((void *)from, (uintptr_t)sbrk(0) - from, MADV_HUGEPAGE);
	free(growth);
}
#endif
*/
import "C"

import (
	"os"
	"runtime"
	"runtime/debug"
)

// Go's first collection would come at 4 MB, and costs more than those that follow. This puts
// it off until 16 MB, which the job on an ordinary image does not reach.
func init() {
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(400)
		runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}
