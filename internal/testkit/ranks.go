package testkit

import (
	"fmt"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/halo"
)

// Ranks runs a function on n goroutines that are the ranks of one job.
func Ranks(n int, run func(halo.Transport)) {
	pipes, sums := make([]chan []byte, n*n), make([]chan []int64, n*n)
	for i := range pipes {
		pipes[i], sums[i] = make(chan []byte, 64), make(chan []int64, 2)
	}
	var all sync.WaitGroup
	for rank := range n {
		all.Go(func() { run(&goroutine{rank: rank, size: n, pipes: pipes, sums: sums}) })
	}
	all.Wait()
}

type goroutine struct {
	rank, size int
	pipes      []chan []byte // from*size + to
	sums       []chan []int64
	pending    []halo.Message
}

func (g *goroutine) Rank() int { return g.rank }
func (g *goroutine) Size() int { return g.size }

func (g *goroutine) Begin(sends, receives []halo.Message) {
	g.pending = receives
	for _, m := range sends {
		g.pipes[g.rank*g.size+m.Peer] <- slices.Clone(m.Data)
	}
}

func (g *goroutine) End() {
	for _, m := range g.pending {
		data := <-g.pipes[m.Peer*g.size+g.rank]
		if len(data) != len(m.Data) {
			panic(fmt.Sprintf("rank %d sent %d bytes, and rank %d expected %d", m.Peer, len(data), g.rank, len(m.Data)))
		}
		copy(m.Data, data)
	}
}

func (g *goroutine) Sum(values []int64) {
	own := slices.Clone(values)
	for peer := range g.size {
		g.sums[g.rank*g.size+peer] <- own
	}
	clear(values)
	for peer := range g.size {
		for i, x := range <-g.sums[peer*g.size+g.rank] {
			values[i] += x
		}
	}
}
