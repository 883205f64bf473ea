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
static void *allocate(int n) {
	void *data;
	MPI_Alloc_mem(n, MPI_INFO_NULL, &data);
	return data;
}
static void idle(void *requests, int i) { ((MPI_Request *)requests)[i] = MPI_REQUEST_NULL; }
static void post(int send, void *data, int n, int peer, void *requests, int i) {
	MPI_Request *r = (MPI_Request *)requests + i;
	if (send) MPI_Isend(data, n, MPI_BYTE, peer, 0, MPI_COMM_WORLD, r);
	else MPI_Irecv(data, n, MPI_BYTE, peer, 0, MPI_COMM_WORLD, r);
}
static int wait_any(void *requests, int n) {
	int i;
	MPI_Waitany(n, requests, &i, MPI_STATUS_IGNORE);
	return i == MPI_UNDEFINED ? -1 : i;
}
static void sum(void *values, int n) { MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD); }
static void finish(void) { MPI_Barrier(MPI_COMM_WORLD); MPI_Finalize(); }

_Static_assert(sizeof(MPI_Request) <= 8, "a request must fit a word");
*/
import "C"

import (
	"math/bits"
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/halo"
)

// maxPiece is the most bytes that one call of MPI moves, and so the largest buffer. It stays in the cache.
const maxPiece = 256 << 10

// buffer is memory from MPI's allocator, and the only kind that MPI is shown. An RDMA
// network caches the pages behind an address, and is not told when Go gives pages back.
type buffer []byte

// first returns the first n bytes, and makes room for them if need be.
func (b *buffer) first(n int) []byte {
	if n > len(*b) {
		b.free()
		size := 1 << bits.Len(uint(n-1))
		*b = unsafe.Slice((*byte)(C.allocate(C.int(size))), size)
	}
	return (*b)[:n]
}

func (b *buffer) free() {
	if *b != nil {
		C.MPI_Free_mem(unsafe.Pointer(&(*b)[0]))
		*b = nil
	}
}

// transfer is a message under way, a piece at a time.
type transfer struct {
	send, peer  C.int
	piece, rest []byte // of the caller's data: what MPI is moving, and what it has yet to be given
}

// world is MPI_COMM_WORLD. MPI's default error handler ends the job, so no call returns an error.
type world struct {
	rank, size C.int
	transfers  []transfer
	requests   []uint64 // room for an MPI_Request for each transfer
	buffers    []buffer // one for each transfer, kept for the next Begin
	sums       buffer
}

// run makes every MPI call from one thread. After a panic it leaves MPI
// unfinished, so that the launcher ends the other ranks.
func run(job func(halo.Transport) error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var rank, size C.int
	C.start(&rank, &size)
	w := &world{rank: rank, size: size}
	err := job(w)
	for _, b := range append(w.buffers, w.sums) {
		b.free()
	}
	C.finish()
	return err
}

func (w *world) Rank() int { return int(w.rank) }
func (w *world) Size() int { return int(w.size) }

func (w *world) Begin(sends, receives []halo.Message) {
	w.add(0, receives)
	w.add(1, sends)
	w.post()
}

func (w *world) add(send C.int, messages []halo.Message) {
	for _, m := range messages {
		w.transfers = append(w.transfers, transfer{send: send, peer: C.int(m.Peer), rest: m.Data})
		w.requests = append(w.requests, 0)
		C.idle(w.requestArray(), C.int(len(w.requests)-1))
		if len(w.buffers) < len(w.transfers) {
			w.buffers = append(w.buffers, nil)
		}
	}
}

func (w *world) requestArray() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(w.requests)) }

// post gives MPI the next piece of each transfer whose buffer is free. MPI pairs
// pieces by their order, so a message waits for all of an earlier one on its route.
func (w *world) post() {
	for i := range w.transfers {
		t := &w.transfers[i]
		if t.piece != nil || len(t.rest) == 0 || slices.ContainsFunc(w.transfers[:i], func(earlier transfer) bool {
			return earlier.send == t.send && earlier.peer == t.peer && len(earlier.rest) > 0
		}) {
			continue
		}
		n := min(len(t.rest), maxPiece)
		t.piece, t.rest = t.rest[:n], t.rest[n:]
		data := w.buffers[i].first(n)
		if t.send == 1 {
			copy(data, t.piece)
		}
		C.post(t.send, unsafe.Pointer(&data[0]), C.int(n), t.peer, w.requestArray(), C.int(i))
	}
}

func (w *world) End() {
	for {
		i := C.wait_any(w.requestArray(), C.int(len(w.requests)))
		if i < 0 {
			break
		}
		t := &w.transfers[i]
		if t.send == 0 {
			copy(t.piece, w.buffers[i])
		}
		if t.piece = nil; len(t.rest) > 0 {
			w.post()
		}
	}
	clear(w.transfers) // lets go of the caller's data
	w.transfers, w.requests = w.transfers[:0], w.requests[:0]
}

func (w *world) Sum(values []int64) {
	for piece := range slices.Chunk(values, maxPiece/8) {
		data := unsafe.Pointer(&w.sums.first(8 * len(piece))[0])
		words := unsafe.Slice((*int64)(data), len(piece))
		copy(words, piece)
		C.sum(data, C.int(len(piece)))
		copy(piece, words)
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
