package collective

import (
	"unsafe"

	"github.com/rofdd/rofdd/halo"
)

// First returns a transport among the first n ranks, for those ranks to use
// while the others do something else.
func First(t halo.Transport, n int) halo.Transport {
	if n == t.Size() {
		return t
	}
	return subset{t, n}
}

type subset struct {
	halo.Transport
	size int
}

func (s subset) Size() int { return s.size }

func bytesOf(values []int64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
}

// Sum adds along a chain up to rank 0, and passes the totals back down.
func (s subset) Sum(values []int64) {
	move := func(send bool, peer int, data []int64) {
		if peer < 0 || peer == s.size {
			return
		}
		if m := []halo.Message{{Peer: peer, Data: bytesOf(data)}}; send {
			s.Begin(m, nil)
		} else {
			s.Begin(nil, m)
		}
		s.End()
	}
	later := make([]int64, len(values))
	move(false, s.Rank()+1, later)
	for i, x := range later {
		values[i] += x
	}
	move(true, s.Rank()-1, values)
	move(false, s.Rank()-1, values)
	move(true, s.Rank()+1, values)
}

// Merge combines arrays in which each value is zero on all ranks but one.
func Merge(t halo.Transport, values []float64) {
	t.Sum(unsafe.Slice((*int64)(unsafe.Pointer(unsafe.SliceData(values))), len(values)))
}
