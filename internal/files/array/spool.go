package array

import (
	"fmt"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/files/stage"
)

// spoolValues is the size of the blocks that an array is copied in.
const spoolValues = 1 << 19

// spooled is an array that is read from a copy.
type spooled struct {
	File
	head Header
	flat *Flat
	copy func() error
}

// Spool returns a file with its axes in an order, slowest first. The first read
// copies it into a scratch folder, so that any row is quick to read afterwards.
func Spool(from File, order []int, scratch string) File {
	s := &spooled{File: from, head: from.Header()}
	s.head.Axes = Pick(s.head.Axes, order)
	s.copy = sync.OnceValue(func() error {
		file, err := stage.Nameless(scratch, s.head.Bytes())
		if err != nil {
			return fmt.Errorf("cannot have %d MB in %s for a copy of the input: %w; make room, or name another folder with --scratch", s.head.Bytes()/1e6+1, scratch, err)
		}
		s.flat = &Flat{File: file, Head: s.head}
		whole := from.Header().Whole()
		var values []float64
		for block := range whole.Blocks(BlockShape(whole.Count, spoolValues, InOrder(len(order)), order)) {
			values = slices.Grow(values[:0], block.Len())[:block.Len()]
			if err := from.Read(block, values); err != nil {
				return err
			}
			if err := s.flat.Write(Slab{Pick(block.Start, order), Pick(block.Count, order)}, Transpose(values, block.Count, order)); err != nil {
				return err
			}
		}
		return nil
	})
	return s
}

func (s *spooled) Header() Header { return s.head }

func (s *spooled) Read(slab Slab, values []float64) error {
	if err := s.copy(); err != nil {
		return err
	}
	return s.flat.Read(slab, values)
}

func (s *spooled) Close() {
	if s.File.Close(); s.flat != nil {
		s.flat.Close()
	}
}
