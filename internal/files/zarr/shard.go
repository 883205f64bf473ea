package zarr

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"sync"

	"github.com/rofdd/rofdd/internal/files/array"
)

// shard describes a file of many chunks, with an index of where each lies. Only one chunk of it is held at a time.
type shard struct {
	array.Place // the byte order of the index
	shape       []int
	order       []int // of the axes in the index
	first       bool  // the index is before the chunks
	summed      bool  // it ends in a CRC-32C
	checked     sync.Map
}

const (
	entryBytes  = 16 // an offset and a length
	absent      = math.MaxUint64
	mostEntries = 1 << 24
)

// counts returns how many chunks a shard has along each axis.
func (s *shard) counts(chunk []int) (list []int) {
	for i, n := range s.shape {
		list = append(list, n/chunk[i])
	}
	return list
}

func (s *shard) check(chunk []int) error {
	counts := s.counts(chunk)
	sound := array.CheckShape(s.shape) == nil && array.Slab{Count: counts}.Len() <= mostEntries
	for i, n := range counts {
		sound = sound && n*chunk[i] == s.shape[i]
	}
	if !sound {
		return fmt.Errorf("its shards of %s are absurd for chunks of %s; store it again", array.Describe(s.shape), array.Describe(chunk))
	}
	return nil
}

func (g *grid) indexBytes() int {
	if g.shard == nil {
		return 0
	}
	n := entryBytes * array.Slab{Count: g.shard.counts(g.chunk)}.Len()
	if g.shard.summed {
		n += crc32.Size
	}
	return n
}

// entry returns the place of a chunk in the index.
func (g *grid) entry(block array.Slab) (at int) {
	for i, step := range stepsIn(g.shard.counts(g.chunk), entryBytes, g.shard.order) {
		at += block.Start[i] % g.shard.shape[i] / g.chunk[i] * step
	}
	return at
}

func checkIndex(index *io.SectionReader) error {
	sum, stored := crc32.New(castagnoli), make([]byte, crc32.Size)
	_, err := io.CopyN(sum, index, index.Size()-crc32.Size)
	if _, end := io.ReadFull(index, stored); err != nil || end != nil || binary.LittleEndian.Uint32(stored) != sum.Sum32() {
		return cmp.Or(err, end, errors.New("its index does not match its CRC-32C"))
	}
	return nil
}

// readInner returns a chunk of a shard as it is stored.
func (g *grid) readInner(block array.Slab) ([]byte, error) {
	s, name, length := g.shard, g.name(block), int64(g.indexBytes())
	file, size, err := openOrdinary(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if size < length {
		return nil, errors.New("it is shorter than its index")
	}
	index := io.NewSectionReader(file, map[bool]int64{false: size - length}[s.first], length)
	if _, done := s.checked.Load(name); s.summed && !done {
		if err := checkIndex(index); err != nil {
			return nil, err
		}
		s.checked.Store(name, true)
	}
	entry := make([]byte, entryBytes)
	if _, err := index.ReadAt(entry, int64(g.entry(block))); err != nil {
		return nil, err
	}
	at, n := s.Order().Uint64(entry), s.Order().Uint64(entry[8:])
	if at == absent && n == absent {
		return nil, os.ErrNotExist
	} else if at > uint64(size) || n > min(uint64(size)-at, uint64(g.room())) {
		return nil, fmt.Errorf("its index claims %d bytes from byte %d on", n, at)
	}
	data := make([]byte, n)
	_, err = file.ReadAt(data, int64(at))
	return data, err
}

// writeShard leaves out the chunks that hold only the fill value.
func (g *grid) writeShard(values array.Reader, part array.Slab) (err error) {
	file, err := os.Create(g.name(part))
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, file.Close()) }()
	s, fill := g.shard, array.Numbers(g.Head.Type, g.fill).Bytes()
	index := bytes.Repeat([]byte{0xff}, g.indexBytes())
	end := map[bool]int64{true: int64(len(index))}[s.first]
	for block := range part.Blocks(g.chunk) {
		data, err := g.pack(values, block)
		if err == nil && bytes.HasPrefix(data, fill) && bytes.Equal(data[len(fill):], data[:len(data)-len(fill)]) {
			continue
		} else if err == nil {
			data, err = g.encode(data)
		}
		if err == nil {
			_, err = file.WriteAt(data, end)
		}
		if err != nil {
			return err
		}
		entry := index[g.entry(block):]
		s.Order().PutUint64(entry, uint64(end))
		s.Order().PutUint64(entry[8:], uint64(len(data)))
		end += int64(len(data))
	}
	if s.summed {
		index = withSum(index[:len(index)-crc32.Size])
	}
	_, err = file.WriteAt(index, map[bool]int64{false: end}[s.first])
	return err
}
