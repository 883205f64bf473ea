package main

/*
#include "rofdd.h"

// The context may be any word, such as the handle of a communicator, so Go keeps it as bytes.
typedef struct { uintptr_t words[sizeof(rofdd_ranks) / sizeof(uintptr_t)]; } kept;
typedef union { kept k; rofdd_ranks r; } either;

static void transfer(kept k, int out, int peer, void *data, int bytes) {
	rofdd_ranks r = (either){k}.r;
	(out ? r.send : r.receive)(r.context, peer, data, bytes);
}

static void wait_all(kept k) {
	rofdd_ranks r = (either){k}.r;
	r.wait(r.context);
}

static void sum(kept k, int64_t *values, int count) {
	rofdd_ranks r = (either){k}.r;
	r.sum(r.context, values, count);
}
*/
import "C"

import (
	"runtime"
	"slices"
	"unsafe"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/call"
	"github.com/rofdd/rofdd/internal/fault"
)

// mostBytes in a message fit the counts of MPI.
const mostBytes = 1 << 30

// callbacks is the transport that a caller's functions make.
type callbacks struct {
	rank, size int
	given      C.kept
	pinned     runtime.Pinner // the data of the transfers under way
	busy       bool
}

func (c *callbacks) Rank() int { return c.rank }
func (c *callbacks) Size() int { return c.size }

func (c *callbacks) Begin(sends, receives []halo.Message) {
	for out, messages := range [2][]halo.Message{receives, sends} {
		for _, m := range messages {
			for part := range slices.Chunk(m.Data, mostBytes) {
				c.pinned.Pin(&part[0])
				c.busy = true
				C.transfer(c.given, C.int(out), C.int(m.Peer), unsafe.Pointer(&part[0]), C.int(len(part)))
			}
		}
	}
}

func (c *callbacks) End() {
	if c.busy {
		C.wait_all(c.given)
		c.pinned.Unpin()
		c.busy = false
	}
}

func (c *callbacks) Sum(values []int64) {
	for part := range slices.Chunk(values, mostBytes/8) {
		C.sum(c.given, (*C.int64_t)(&part[0]), C.int(len(part)))
	}
}

// errands are what a job leaves to the caller's thread, which may be the only one that can use MPI.
type errands struct {
	asked chan func()
	done  chan struct{}
}

func (e errands) ask(errand func()) {
	e.asked <- errand
	<-e.done
}

// relay is a transport whose work is done through ask.
type relay struct {
	halo.Transport
	ask func(func())
}

func (r relay) Begin(sends, receives []halo.Message) {
	r.ask(func() { r.Transport.Begin(sends, receives) })
}
func (r relay) End()               { r.ask(r.Transport.End) }
func (r relay) Sum(values []int64) { r.ask(func() { r.Transport.Sum(values) }) }

// ranksOf copies the caller's ranks. Their functions are called through ask, unless that is nil.
func ranksOf(given *C.rofdd_ranks, ask func(func())) (r call.Ranks, err error) {
	if given == nil {
		return r, nil
	}
	if given.rank < 0 || given.rank >= given.size || given.send == nil || given.receive == nil || given.wait == nil || given.sum == nil {
		return r, fault.Inputf("the ranks need all four functions, and a rank from 0 that is below their size")
	}
	r.Held = int(given.held)
	r.Transport = &callbacks{rank: int(given.rank), size: int(given.size), given: *(*C.kept)(unsafe.Pointer(given))}
	if given.size == 1 {
		r.Transport = halo.Alone()
	} else if ask != nil {
		r.Transport = relay{r.Transport, ask}
	}
	return r, nil
}
