// Package ifd reads and writes the directories of a TIFF, and knows nothing of its
// pixels. GDAL and libtiff find a page by walking from the first, and take a chain
// that breaks off for one that ends. This walks once, and tells the two apart.
package ifd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
)

// Layout is how a TIFF writes its numbers.
type Layout struct {
	BigEndian bool
	Big       bool // BigTIFF
}

// Order is a byte order that can also append.
type Order interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// Order is the byte order.
func (l Layout) Order() Order {
	if l.BigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// Word is the bytes of an offset. The header is two words, of which the second leads to the first directory.
func (l Layout) Word() int64 {
	if l.Big {
		return 8
	}
	return 4
}

// counter is the bytes of a directory's number of entries.
func (l Layout) counter() int64 {
	if l.Big {
		return 8
	}
	return 2
}

func (l Layout) get(data []byte) int64 {
	var x uint64
	for i := range data {
		if !l.BigEndian {
			i = len(data) - 1 - i
		}
		x = x<<8 | uint64(data[i])
	}
	return int64(min(x, math.MaxInt64/32)) // past any file, and safe in sums
}

func (l Layout) put(data []byte, size, x int64) []byte {
	data = binary.LittleEndian.AppendUint64(data, uint64(x))[:len(data)+int(size)]
	if l.BigEndian {
		slices.Reverse(data[len(data)-int(size):])
	}
	return data
}

// File is a TIFF that is being read.
type File struct {
	Layout
	Size  int64
	First int64 // the offset of the first directory
	data  io.ReaderAt
}

// Directory describes a page, a mask or an overview.
type Directory struct {
	Entries
	Offset int64
	Link   int64 // where the offset of the next one is stored
	Next   int64
}

// Open reads the header of a file of that size.
func Open(data io.ReaderAt, size int64) (*File, error) {
	head := make([]byte, 16)
	n, _ := data.ReadAt(head, 0) // a short one is refused below
	f := &File{Size: size, data: data}
	kind := slices.Index([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(head[:4]))
	f.BigEndian, f.Big = kind%2 == 1, kind >= 2
	if kind < 0 || int64(n) < 2*f.Word() {
		return nil, errors.New("it does not begin as a TIFF does")
	}
	if f.First = f.get(head[f.Word() : 2*f.Word()]); f.First == 0 {
		return nil, errors.New("it has no page; the program that wrote it did not finish")
	}
	return f, nil
}

// ErrCut is the cause of every error about something that the file should hold, and does not.
var ErrCut = errors.New("it is cut short or damaged, so get it again")

func (f *File) read(at, length int64) ([]byte, bool) {
	if at < 2*f.Word() || length > f.Size-at {
		return nil, false
	}
	data := make([]byte, length)
	n, _ := f.data.ReadAt(data, at)
	return data, n == len(data)
}

// Beyond returns bytes at an offset that a vendor's tag gives, or nil if they are not in the file.
func (f *File) Beyond(at, length int64) []byte {
	if data, ok := f.read(at, min(length, longestValue)); ok {
		return data
	}
	return nil
}

// Records returns the values of a tag whose count is of records of that size, whatever its type says, or nil.
func (f *File) Records(e Entry, size int64) []byte { return f.Beyond(e.at, e.Count*size) }

// Before says whether a directory and all its values start before an offset.
func (d Directory) Before(at int64) bool {
	return d.Offset < at && !slices.ContainsFunc(d.Entries, func(e Entry) bool { return e.at >= at })
}

// mostEntries is libtiff's limit too.
const mostEntries = 4096

// Directory reads the one at an offset, with only those values that lie in it.
func (f *File) Directory(at int64) (Directory, error) {
	word, each := f.Word(), 4+2*f.Word()
	data, ok := f.read(at, f.counter())
	count := f.get(data)
	if ok && (count < 1 || count > mostEntries) {
		return Directory{}, fmt.Errorf("the directory at byte %d claims the absurd number of %d tags; %w", at, count, ErrCut)
	}
	if ok {
		data, ok = f.read(at+f.counter(), count*each+word)
	}
	if !ok {
		return Directory{}, fmt.Errorf("the directory at byte %d is not in the file; %w", at, ErrCut)
	}
	d := Directory{Offset: at, Link: at + f.counter() + count*each, Next: f.get(data[count*each:])}
	for raw := range slices.Chunk(data[:count*each], int(each)) {
		e, value := Entry{Tag: int(f.get(raw[:2])), Type: int(f.get(raw[2:4])), Count: f.get(raw[4 : 4+word])}, raw[4+word:]
		switch length := e.Count * sizes[e.Type]; {
		case length == 0: // readers are to skip a type that they do not know
			continue
		case length <= word:
			e.Data = value[:length]
		default:
			e.at = f.get(value)
		}
		d.Entries = append(d.Entries, e)
	}
	return d, nil
}

// Directories walks the chain. An error is the last thing that it yields.
func (f *File) Directories() iter.Seq2[Directory, error] {
	return func(yield func(Directory, error) bool) {
		seen := map[int64]bool{}
		for at := f.First; at != 0; {
			d, err := f.Directory(at)
			if seen[at] {
				err = fmt.Errorf("the directories form a loop; %w", ErrCut)
			}
			if err != nil {
				err = fmt.Errorf("at page %d, %w", len(seen)+1, err)
			}
			if !yield(d, err) || err != nil {
				return
			}
			seen[at], at = true, d.Next
		}
	}
}

// longestValue is far more than any real tag holds.
const longestValue = 1 << 28

// Load reads the values of some tags into a list, or of all if none is named.
func (f *File) Load(list Entries, tags ...int) error {
	for i, e := range list {
		if e.Data != nil || len(tags) > 0 && !slices.Contains(tags, e.Tag) {
			continue
		}
		length := e.Count * sizes[e.Type]
		if length > longestValue {
			return fmt.Errorf("tag %d claims the absurd length of %d bytes; %w", e.Tag, length, ErrCut)
		}
		var ok bool
		if list[i].Data, ok = f.read(e.at, length); !ok {
			return fmt.Errorf("the %d bytes of tag %d are not in the file; %w", length, e.Tag, ErrCut)
		}
	}
	return nil
}
