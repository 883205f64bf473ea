// Package halo moves strips of pixels and sums between subdomains.
//
// Subdomains of one rank trade by copying. Ranks trade through a [Transport],
// which package mpi implements for MPI, and which is all that the solver knows
// of other processes.
package halo

// Message is a buffer that goes to, or comes from, another rank.
type Message struct {
	Peer int
	Data []byte
}

// Transport connects the ranks of one job. Its methods are called from one
// goroutine. They do not fail: a transport that loses a rank ends the job.
type Transport interface {
	// Rank is the number of this rank, from 0 to Size()-1.
	Rank() int
	// Size is the number of ranks.
	Size() int
	// Begin starts the transfers. Messages between two ranks keep their order,
	// and both sides give the same length.
	Begin(sends, receives []Message)
	// End waits for the transfers of the last Begin.
	End()
	// Sum replaces each value by its sum over the ranks. Every rank calls it.
	Sum(values []int64)
}

// Alone returns the transport of a job with one rank.
func Alone() Transport { return alone{} }

type alone struct{}

func (alone) Rank() int            { return 0 }
func (alone) Size() int            { return 1 }
func (alone) Begin(_, _ []Message) {}
func (alone) End()                 {}
func (alone) Sum([]int64)          {}
