package nest

import (
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

const (
	blockBytes = 1 << 20 // of one transfer, unless a chunk is larger
	// LargeChunk is the size from which only one chunk is held at a time.
	LargeChunk = 2 << 20
	// largestChunk is what Blosc and LZ4 can hold.
	largestChunk = 1 << 31
)

// CheckChunk refuses chunks that contradict a shape, or are absurd.
func CheckChunk(chunk []int, h array.Header) error {
	// A chunk may stick out of the array, but a large one that is nearly all outside is no chunk of it.
	most := min(max(64*float64(h.Bytes()), 256<<20), largestChunk-1)
	if len(chunk) != len(h.Axes) || array.CheckShape(chunk) != nil || float64(array.Slab{Count: chunk}.Len()*h.Type.Size) > most {
		return fmt.Errorf("its chunks of %s are absurd for the shape %s; store it again in chunks of a few megabytes", array.Describe(chunk), array.Describe(h.Shape()))
	}
	return nil
}

// Memory is what reading or writing chunks of values of that size holds: one as it is, as it is stored, and between two filters.
func Memory(chunk []int, size int) array.Memory {
	if bytes := (array.Slab{Count: chunk}).Len() * size; bytes > LargeChunk {
		return array.Memory{Held: 3 * bytes}
	}
	return array.Memory{}
}

// NewChunk returns the chunks of a new array: about a megabyte of one channel and time.
func NewChunk(h array.Header) []int {
	shape := h.Shape()
	for i, a := range h.Axes {
		switch a.Kind {
		case array.T, array.C:
			shape[i] = 1
		case array.Z:
			shape[i] = min(shape[i], 16)
		default:
			shape[i] = min(shape[i], 256)
		}
	}
	return array.BlockShape(shape, blockBytes/h.Type.Size, array.InOrder(len(shape)))
}

// Block returns the shape of a transfer of whole chunks. Without chunks, it is a run of values.
func Block(shape, chunk []int, size int) []int {
	if chunk == nil {
		chunk = slices.Repeat([]int{1}, len(shape))
	}
	grid := make([]int, len(shape))
	for i := range grid {
		grid[i] = max((shape[i]+chunk[i]-1)/chunk[i], 1)
	}
	// The library takes some kilobytes for each chunk of a transfer.
	most := blockBytes / size / array.Slab{Count: chunk}.Len()
	if slices.ContainsFunc(chunk, func(n int) bool { return n > 1 }) {
		most = min(most, 256)
	}
	block := array.BlockShape(grid, most, array.InOrder(len(grid)))
	for i := range block {
		block[i] *= chunk[i]
	}
	return block
}

func offset(at, origin, steps []int) (n int) {
	for i, step := range steps {
		n += (at[i] - origin[i]) * step
	}
	return n
}

// Pack stores a slab of values in their type, with those steps between them.
func Pack(values array.Reader, s array.Slab, to []byte, steps []int) error {
	t := values.Header().Type
	return array.Pieces(values, s, func(piece array.Slab, numbers []float64) error {
		data, release := sample.Borrow[byte](len(numbers) * t.Size)
		defer release()
		t.Encode(numbers, data)
		array.Move(to[offset(piece.Start, s.Start, steps):], steps, data, array.Steps(piece.Count, t.Size, false), piece.Count, t.Size)
		return nil
	})
}

// Pour hands all values to put, as bytes, in blocks of whole chunks.
func Pour(values array.Reader, chunk []int, put func(array.Slab, []byte) error) error {
	h := values.Header()
	var data []byte
	for block := range h.Whole().Blocks(Block(h.Shape(), chunk, h.Type.Size)) {
		data = slices.Grow(data[:0], block.Len()*h.Type.Size)[:block.Len()*h.Type.Size]
		if err := Pack(values, block, data, array.Steps(block.Count, h.Type.Size, false)); err != nil {
			return err
		}
		if err := put(block, data); err != nil {
			return err
		}
	}
	return nil
}

// Cache reads an array whose blocks are dear to decode. It decodes each once, when it is first
// needed, into a scratch file. So a rank pays only for its part, and holds only the blocks in hand.
type Cache struct {
	array.Flat // describes the bytes of a block; its File is the scratch file
	Block      []int
	Scratch    string
	Fill       float64
	// Load returns the bytes of a block, cut at the array's edge, or nil if all are Fill.
	Load func(array.Slab) ([]byte, error)

	mutex  sync.Mutex
	blocks map[int]func() (int64, error) // where each lies in the file, or -1
	end    int64
	turns  chan struct{}
}

func (c *Cache) place(key int, block array.Slab) (int64, error) {
	c.mutex.Lock()
	if c.blocks == nil {
		c.blocks = map[int]func() (int64, error){}
		c.turns = make(chan struct{}, min(max(LargeChunk/(array.Slab{Count: c.Block}.Len()*c.Head.Type.Size), 1), 8))
	}
	if c.blocks[key] == nil {
		c.blocks[key] = sync.OnceValues(func() (int64, error) { return c.store(block) })
	}
	place := c.blocks[key]
	c.mutex.Unlock()
	return place()
}

func (c *Cache) store(block array.Slab) (int64, error) {
	c.turns <- struct{}{}
	defer func() { <-c.turns }()
	data, err := c.Load(block)
	if err != nil || data == nil {
		return -1, err
	}
	if len(data) > 4*LargeChunk {
		defer debug.FreeOSMemory() // or the next would come on top of it
	}
	file, at, err := c.reserve(len(data))
	if err == nil {
		_, err = file.WriteAt(data, at)
	}
	if err != nil {
		return -1, fmt.Errorf("cannot keep the decoded input in %s: %w; make room, or name another folder with --scratch", c.Scratch, err)
	}
	return at, nil
}

func (c *Cache) reserve(bytes int) (file *os.File, at int64, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.File == nil {
		c.File, err = stage.Nameless(c.Scratch, int64(bytes))
	}
	at, c.end = c.end, c.end+int64(bytes)
	return c.File, at, err
}

func (c *Cache) Read(s array.Slab, values []float64) error {
	shape, n := c.Head.Shape(), len(s.Count)
	cover := array.Slab{Start: make([]int, n), Count: make([]int, n)}
	for i, side := range c.Block {
		cover.Start[i] = s.Start[i] / side * side
		cover.Count[i] = min((s.Start[i]+s.Count[i]+side-1)/side*side, shape[i]) - cover.Start[i]
	}
	steps, keys, zero := array.Steps(s.Count, 1, false), array.Steps(shape, 1, false), make([]int, n)
	held, release := sample.Borrow[float64](min(s.Len(), array.Slab{Count: c.Block}.Len()))
	defer release()
	for block := range cover.Blocks(c.Block) {
		at, err := c.place(offset(block.Start, zero, keys), block)
		if err != nil {
			return err
		}
		flat := array.Flat{Place: array.Place{Offset: at, BigEndian: c.BigEndian}, Half: c.Half,
			Head: array.Header{Coding: sample.Coding{Type: c.Head.Type}}}
		part, first := array.Slab{Start: make([]int, n), Count: make([]int, n)}, make([]int, n)
		for i := range n {
			first[i] = max(s.Start[i], block.Start[i])
			part.Start[i], part.Count[i] = first[i]-block.Start[i], min(s.Start[i]+s.Count[i], block.Start[i]+block.Count[i])-first[i]
			flat.Head.Axes = append(flat.Head.Axes, array.Axis{Len: block.Count[i]})
		}
		if at < 0 {
			for i := range part.Len() {
				held[i] = c.Fill
			}
		} else {
			flat.File = c.File
			if err := flat.Read(part, held); err != nil {
				return err
			}
		}
		array.Move(values[offset(first, s.Start, steps):], steps, held, array.Steps(part.Count, 1, false), part.Count, 1)
	}
	return nil
}
