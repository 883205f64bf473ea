package call

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/node"
)

// Ranks share an array in slabs, which follow each other along its slowest axis that is longer than 1.
// The zero value is one rank, with all of it.
type Ranks struct {
	halo.Transport
	Held int // the thickness of this rank's slab
}

// along points to the side of p that is along the axis which ranks share of an array.
func along(size geom.Point, p *geom.Point) *int {
	switch {
	case size.Z > 1:
		return &p.Z
	case size.Y > 1:
		return &p.Y
	}
	return &p.X
}

func slab(size geom.Point, first, end int) geom.Box {
	b := geom.Box{Max: size}
	*along(size, &b.Min), *along(size, &b.Max) = first, end
	return b
}

func (r Ranks) orAlone(size geom.Point) Ranks {
	if r.Transport == nil {
		return Ranks{halo.Alone(), *along(size, &size)}
	}
	return r
}

// Slab returns the size of this rank's part of an array.
func (r Ranks) Slab(size geom.Point) geom.Point { return slab(size, 0, r.orAlone(size).Held).Max }

// Idle says that this rank holds nothing.
func (r Ranks) Idle() bool { return r.Transport != nil && r.Held == 0 }

// Agree returns on every rank the error of the lowest that has one.
func (r Ranks) Agree(err error) error {
	if r.Transport == nil {
		return err
	}
	return collective.Agree(r, err)
}

// meet returns the slab of each rank, unless one has an error, or they do not ask for the same.
func (r Ranks) meet(err error, channels int, size geom.Point, options []string, more string) (slabs []geom.Box, _ error) {
	if err := r.Agree(err); err != nil {
		return nil, err
	}
	type wish struct {
		Held int
		Text string
	}
	options = slices.DeleteFunc(slices.Sorted(slices.Values(options)), func(o string) bool { return strings.HasPrefix(o, "scratch=") })
	all := []wish{{r.Held, fmt.Sprintf("%d channels of %dx%dx%d, %s, options %v", channels, size.Z, size.Y, size.X, more, options)}}
	if r.Size() > 1 {
		all = collective.Gather(r, all[0])
	}
	first, n := 0, *along(size, &size)
	for rank, w := range all {
		if w.Text != all[0].Text {
			return nil, fault.Inputf("rank 0 asks for %s, but rank %d for %s; give the same on all ranks", all[0].Text, rank, w.Text)
		} else if w.Held < 0 || w.Held > n {
			return nil, fault.Inputf("the slab of rank %d is %d thick, and the whole array %d", rank, w.Held, n)
		}
		slabs, first = append(slabs, slab(size, first, first+w.Held)), first+w.Held
	}
	if first != n {
		return nil, fault.Inputf("the slabs are %d thick together, and the whole array %d; give the sizes of the whole", first, n)
	}
	return slabs, nil
}

// afford says on all ranks if one has no room for buffers in Go's heap, whose lack would end the process.
func (r Ranks) afford(bytes int) (err error) {
	if bytes >= little && bytes > min(node.Addresses()-headroom, node.Free()) {
		err = fault.NoMemory(fmt.Errorf("there is too little memory for the %s that ranks trade; use more nodes", node.Size(bytes)))
	}
	return r.Agree(err)
}
