//go:build !nompi

package mpi

/*
#include <mpi.h>
#include <signal.h>

// Handles are macros, of types that differ between libraries.
static void start(int *rank, int *size) {
	// MPICH takes over SIGUSR1, with a handler that crashes Go. So Go gets its handlers back.
	struct sigaction before[32] = {0};
	for (int s = 1; s < 32; s++) sigaction(s, 0, &before[s]);
	int provided;
	MPI_Init_thread(0, 0, MPI_THREAD_FUNNELED, &provided);
	for (int s = 1; s < 32; s++)
		if (before[s].sa_flags & SA_ONSTACK) sigaction(s, &before[s], 0);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
}
static void post(int send, void *data, int n, int peer, void *requests, int i) {
	MPI_Request *r = (MPI_Request *)requests + i;
	if (send) MPI_Isend(data, n, MPI_BYTE, peer, 0, MPI_COMM_WORLD, r);
	else MPI_Irecv(data, n, MPI_BYTE, peer, 0, MPI_COMM_WORLD, r);
}
static void wait_all(void *requests, int n) {
	for (int i = 0; i < n; i++) MPI_Wait((MPI_Request *)requests + i, MPI_STATUS_IGNORE);
}
static void sum(void *values, int n) { MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD); }
static void finish(void) { MPI_Barrier(MPI_COMM_WORLD); MPI_Finalize(); }

_Static_assert(sizeof(MPI_Request) <= 8, "a request must fit a word");
*/
import "C"

import (
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/halo"
)

// maxCount keeps the count of one call well inside C's int.
var maxCount = 1 << 27

// world is MPI_COMM_WORLD. MPI's default error handler ends the job, so no call returns an error.
type world struct {
	rank, size C.int
	requests   []uint64
	pinned     runtime.Pinner // MPI holds the buffers from Begin to End
}

// run makes every MPI call from one thread. After a panic it leaves MPI
// unfinished, so that the launcher ends the other ranks.
func run(job func(halo.Transport) error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var rank, size C.int
	C.start(&rank, &size)
	err := job(&world{rank: rank, size: size})
	C.finish()
	return err
}

func (w *world) Rank() int { return int(w.rank) }
func (w *world) Size() int { return int(w.size) }

func (w *world) Begin(sends, receives []halo.Message) {
	w.post(0, receives)
	w.post(1, sends)
}

func (w *world) post(send C.int, messages []halo.Message) {
	for _, m := range messages {
		for part := range slices.Chunk(m.Data, maxCount) {
			w.pinned.Pin(&part[0])
			w.requests = append(w.requests, 0)
			C.post(send, unsafe.Pointer(&part[0]), C.int(len(part)), C.int(m.Peer), unsafe.Pointer(&w.requests[0]), C.int(len(w.requests)-1))
		}
	}
}

func (w *world) End() {
	C.wait_all(unsafe.Pointer(unsafe.SliceData(w.requests)), C.int(len(w.requests)))
	w.requests = w.requests[:0]
	w.pinned.Unpin()
}

func (w *world) Sum(values []int64) {
	for part := range slices.Chunk(values, maxCount) {
		C.sum(unsafe.Pointer(&part[0]), C.int(len(part)))
	}
}

// Version names the MPI library in use.
func Version() string {
	var text [C.MPI_MAX_LIBRARY_VERSION_STRING]C.char
	var n C.int
	C.MPI_Get_library_version(&text[0], &n)
	name := C.GoString(&text[0])
	if end := strings.IndexAny(name, ",\n"); end >= 0 {
		name = name[:end]
	}
	return strings.Join(strings.Fields(strings.Replace(name, "Version:", "", 1)), " ")
}
