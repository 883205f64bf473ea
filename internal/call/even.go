package call

import (
	"unsafe"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/geom"
)

// An evenCut moves packed arrays between the callers' slabs and the even ones of a solver.Prox.
// A rank whose two slabs are the same copies nothing.
type evenCut[T float32 | float64] struct {
	ranks  Ranks
	values int // in the caller's slab
	even   []T // nil where that is the caller's
	// The runs of values that the slabs of this rank have in common with those of each rank, its own among them.
	given, evened []run
	messages      [2][]halo.Message
}

type run struct{ peer, first, n int }

// newEvenCut is for the first ranks, and an array of so many planes, with step values for a pixel.
func newEvenCut[T float32 | float64](ranks Ranks, size geom.Point, slabs []geom.Box, working, planes, step int) (*evenCut[T], error) {
	n, me := *along(size, &size), ranks.Rank()
	even := make([]geom.Box, len(slabs))
	for rank := range working {
		even[rank] = slab(size, rank*n/working, (rank+1)*n/working)
	}
	runs := func(own geom.Box, others []geom.Box) (list []run) {
		for peer, other := range others {
			b := own.Intersect(other)
			for plane := 0; plane < planes && !b.Empty(); plane++ {
				list = append(list, run{peer, (plane*own.Len() + own.Index(b.Min)) * step, b.Len() * step})
			}
		}
		return list
	}
	c := &evenCut[T]{ranks: ranks, values: slabs[me].Len() * planes * step}
	if even[me] == slabs[me] {
		return c, ranks.afford(0)
	}
	values := even[me].Len() * planes * step
	if err := ranks.afford(values * int(unsafe.Sizeof(T(0)))); err != nil {
		return nil, err
	}
	c.even, c.given, c.evened = make([]T, values), runs(slabs[me], even), runs(even[me], slabs)
	return c, nil
}

func (c *evenCut[T]) check(name string, first unsafe.Pointer) error {
	if c.values > 0 && (first == nil || uintptr(first)%unsafe.Sizeof(T(0)) != 0) {
		return fault.Inputf("the address of %s is NULL, or not aligned to the type", name)
	}
	return nil
}

// room returns where the even slab of an array lies.
func (c *evenCut[T]) room(first unsafe.Pointer) []T {
	if c.even != nil {
		return c.even
	}
	return unsafe.Slice((*T)(first), c.values)
}

// take returns the even slab of an array.
func (c *evenCut[T]) take(first unsafe.Pointer) []T {
	c.move(c.even, c.evened, unsafe.Slice((*T)(first), c.values), c.given)
	return c.room(first)
}

// give moves what has been written to the room of an array to that array.
func (c *evenCut[T]) give(first unsafe.Pointer) {
	c.move(unsafe.Slice((*T)(first), c.values), c.given, c.even, c.evened)
}

func (c *evenCut[T]) move(to []T, toRuns []run, from []T, fromRuns []run) {
	if c.even == nil {
		return
	}
	sends, kept := c.post(0, from, fromRuns)
	receives, places := c.post(1, to, toRuns)
	c.ranks.Begin(sends, receives)
	for i, r := range kept {
		copy(to[places[i].first:], from[r.first:][:r.n])
	}
	c.ranks.End()
}

// post returns the messages of some runs, and those runs that stay on this rank.
func (c *evenCut[T]) post(which int, values []T, runs []run) (messages []halo.Message, kept []run) {
	messages = c.messages[which][:0]
	for i, r := range runs {
		if r.peer == c.ranks.Rank() {
			kept = runs[i-len(kept) : i+1]
		} else {
			data := unsafe.Slice((*byte)(unsafe.Pointer(&values[r.first])), r.n*int(unsafe.Sizeof(T(0))))
			messages = append(messages, halo.Message{Peer: r.peer, Data: data})
		}
	}
	c.messages[which] = messages
	return messages, kept
}
