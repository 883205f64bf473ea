package joint

import (
	"cmp"
	"iter"
	"slices"
	"unsafe"

	"github.com/sourcegraph/conc"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/solver"
)

// valueBytes is that of a float64. Anything less would need its own allowance in the bound.
const valueBytes = 8

// A shelf is planes of one box in a scratch file.
type shelf struct {
	file   solver.ScratchFile
	bounds geom.Box
}

func openShelf(open func(bytes int64) (solver.ScratchFile, error), bounds geom.Box, planes int) (shelf, error) {
	file, err := open(int64(bounds.Len()) * int64(planes) * valueBytes)
	if err != nil {
		return shelf{}, err
	}
	return shelf{file, bounds}, nil
}

func (s shelf) move(transfer func([]byte, int64) (int, error), plane int, b geom.Box, values []float64) error {
	run := b.Size().X
	if run == s.bounds.Size().X {
		run *= b.Size().Y
	}
	for at := range b.Rows() {
		if i := b.Index(at); i%run == 0 {
			data := unsafe.Slice((*byte)(unsafe.Pointer(&values[i:][:run][0])), run*valueBytes)
			if _, err := transfer(data, (int64(plane)*int64(s.bounds.Len())+int64(s.bounds.Index(at)))*valueBytes); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s shelf) read(plane int, b geom.Box, values []float64) error {
	return s.move(s.file.ReadAt, plane, b, values)
}

func (s shelf) write(plane int, b geom.Box, values []float64) error {
	return s.move(s.file.WriteAt, plane, b, values)
}

func (s shelf) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is needed again
	}
}

const (
	// heldValues is what the blocks of all workers come to, over all planes.
	heldValues  = 1 << 18
	leastPixels = 256
	mostPixels  = 1 << 14 // few enough to stay in the cache
)

func (g *Group) workers() int {
	return min(max(g.options.Solver.Threads, 1), heldValues/leastPixels/max(len(g.bands), 16))
}

// blocks cuts boxes into blocks of which each worker can hold that many planes. They are at least so many rows high.
func (g *Group) blocks(planes, rows int, boxes ...geom.Box) iter.Seq[geom.Box] {
	pixels := min(heldValues/g.workers()/planes, mostPixels)
	return func(yield func(geom.Box) bool) {
		for _, b := range boxes {
			width := min(b.Size().X, pixels/rows)
			for strip := range b.Strips(pixels / width * b.Size().X) {
				for x := b.Min.X; x < b.Max.X; x += width {
					if strip.Min.X, strip.Max.X = x, min(x+width, b.Max.X); !yield(strip) {
						return
					}
				}
			}
		}
	}
}

func (g *Group) windowBlocks(planes int) iter.Seq[geom.Box] {
	return g.blocks(planes, 1, g.layout.Windows(g.transport.Rank())...)
}

// each gives every worker a run of the blocks, in order, and returns the first error of any rank.
func (g *Group) each(blocks iter.Seq[geom.Box], hire func() func(geom.Box) error) error {
	total := 0
	for range blocks {
		total++
	}
	errs := make([]error, g.workers())
	var all conc.WaitGroup
	for worker := range errs {
		all.Go(func() {
			work, i := hire(), 0
			for b := range blocks {
				if i*len(errs)/total == worker && errs[worker] == nil {
					errs[worker] = work(b)
				}
				i++
			}
		})
	}
	all.Wait()
	return collective.Agree(g.transport, cmp.Or(errs...))
}

// shelve reads the blocks of a plane, shows them to see, and puts them on the shelf. Calls of see may overlap.
func (g *Group) shelve(plane int, blocks iter.Seq[geom.Box], read geom.Pixels, see func(b geom.Box, values []float64)) error {
	return g.each(blocks, func() func(geom.Box) error {
		var values []float64
		return func(b geom.Box) error {
			values = sized(values, b.Len())
			if err := read(b, values); err != nil {
				return err
			}
			see(b, values)
			return g.shelf.write(plane, b, values)
		}
	})
}

// A stack is one box of several planes.
type stack struct {
	geom.Box
	planes [][]float64
	values []float64
}

func (s *stack) resize(b geom.Box, planes int) {
	s.Box, s.values = b, sized(s.values, planes*b.Len())
	s.planes = slices.AppendSeq(s.planes[:0], slices.Chunk(s.values, b.Len()))
}

// transfer reads or writes each plane.
func (s *stack) transfer(move func(plane int, b geom.Box, values []float64) error) error {
	for i, plane := range s.planes {
		if err := move(i, s.Box, plane); err != nil {
			return err
		}
	}
	return nil
}
