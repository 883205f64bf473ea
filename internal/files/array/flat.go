package array

import (
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/rofdd/rofdd/internal/sample"
)

// Flat is an array that lies in a file as one run of values.
type Flat struct {
	File *os.File
	Place
	Head Header
	// Half says that the file holds float16, which is read as Head's Float32.
	Half bool
}

// Header describes the array.
func (f *Flat) Header() Header { return f.Head }

// Close closes the file.
func (f *Flat) Close() { _ = f.File.Close() } // a writer syncs or closes it itself, to see errors

func (f *Flat) size() int {
	if f.Half {
		return 2
	}
	return f.Head.Type.Size
}

// End is the offset just past the values.
func (f *Flat) End() int64 { return f.Offset + int64(f.Head.Whole().Len())*int64(f.size()) }

// Check refuses a shape that is absurd, or more than the file holds.
func (f *Flat) Check() error {
	info, err := f.File.Stat()
	if err == nil {
		err = CheckShape(f.Head.Shape())
	}
	switch {
	case err != nil:
		return err
	case f.Offset < 0 || f.Offset > info.Size():
		return fmt.Errorf("its header puts the values at byte %d, and the file has %d bytes; it is cut short or damaged, so get it again", f.Offset, info.Size())
	case f.End() > info.Size():
		return fmt.Errorf("its header promises %s values, which end at byte %d, and the file has %d bytes; it is cut short or damaged, so get it again",
			Describe(f.Head.Shape()), f.End(), info.Size())
	}
	return nil
}

// Rest names what follows the values in the file.
func (f *Flat) Rest() string {
	if info, err := f.File.Stat(); err == nil && info.Size() <= f.End() {
		return ""
	}
	return "what follows the array in the file"
}

const (
	spanValues = 1 << 17 // the most in one transfer that has gaps
	gapBytes   = 2 << 10 // reading past a gap this long costs as much as another system call
)

// A span is the part of a slab that one transfer serves: its last axes, with the gaps between their values.
type span struct {
	count, step    []int
	values, length int // of the slab's, and with the gaps
}

// transfer visits the spans of a slab, with the place of each in the file and among
// the slab's values. A span may have gaps along an axis only if bridges says so.
func (f *Flat) transfer(s Slab, bridges func(axis, gap int) bool, visit func(p span, offset int64, first int) error) (err error) {
	step := strides(f.Head.Shape())
	p, split := span{values: 1, length: 1}, len(step)
	for ; split > 0; split-- {
		i := split - 1
		gap, length := step[i]-p.length, (s.Count[i]-1)*step[i]+p.length
		if s.Count[i] > 1 && (gap > 0 && !bridges(i, gap) || length > spanValues && length > p.values*s.Count[i]) {
			break
		}
		if p.values, p.length = p.values*s.Count[i], length; s.Count[i] > 1 {
			p.count, p.step = slices.Insert(p.count, 0, s.Count[i]), slices.Insert(p.step, 0, step[i])
		}
	}
	start, first := 0, 0
	for i, at := range s.Start {
		start += at * step[i]
	}
	walk(s.Count[:split], step[:split], start, func(at, count, step int) {
		for i := 0; i < count && err == nil; i, first = i+1, first+p.values {
			err = visit(p, f.Offset+int64(at+i*step)*int64(f.size()), first)
		}
	})
	return err
}

// pieces visits the unbroken runs of a span: their bytes in it, and among the slab's.
func (p span) pieces(size int, spread, packed []byte, visit func(spread, packed []byte)) {
	walk(p.count, p.step, 0, func(at, count, step int) {
		run := size
		if step == 1 {
			run, count = count*size, 1
		}
		for i := range count {
			visit(spread[(at+i*step)*size:][:run], packed[:run])
			packed = packed[run:]
		}
	})
}

func (f *Flat) Read(s Slab, values []float64) error {
	size := f.size()
	data, release := sample.Borrow[byte](s.Len() * size)
	defer release()
	err := f.transfer(s, func(_, gap int) bool { return gap*size <= gapBytes }, func(p span, offset int64, first int) error {
		packed := data[first*size:][:p.values*size]
		if p.length == p.values {
			_, err := f.File.ReadAt(packed, offset)
			return err
		}
		spread, release := sample.Borrow[byte](p.length * size)
		defer release()
		_, err := f.File.ReadAt(spread, offset)
		p.pieces(size, spread, packed, func(spread, packed []byte) { copy(packed, spread) })
		return err
	})
	if err != nil {
		return fmt.Errorf("reading %s: %w", f.File.Name(), err)
	}
	f.flip(data, size)
	if f.swap(data, size); !f.Half {
		f.Head.Type.Decode(data, values[:s.Len()])
		return nil
	}
	for i := range s.Len() {
		values[i] = Float16(uint16(data[2*i]) | uint16(data[2*i+1])<<8)
	}
	return nil
}

// Write is the reverse of Read. Slabs that differ only in channel or time must not be written at once.
func (f *Flat) Write(s Slab, values []float64) error {
	size := f.size()
	data, release := sample.Borrow[byte](s.Len() * size)
	defer release()
	f.encode(f.Head.Type, values[:s.Len()], data)
	// Only other channels may lie in a gap, since other pixels may be another writer's.
	interleaved := func(axis, gap int) bool {
		for i := axis + 1; i < len(s.Count); i++ {
			if a := f.Head.Axes[i]; s.Count[i] < a.Len && a.Kind != C && a.Kind != T {
				return false
			}
		}
		return gap*size <= gapBytes
	}
	return f.transfer(s, interleaved, func(p span, offset int64, first int) error {
		packed := data[first*size:][:p.values*size]
		if p.length > p.values {
			spread, release := sample.Borrow[byte](p.length * size)
			defer release()
			if _, err := f.File.ReadAt(spread, offset); err != nil {
				return err
			}
			p.pieces(size, spread, packed, func(spread, packed []byte) { copy(spread, packed) })
			packed = spread
		}
		_, err := f.File.WriteAt(packed, offset)
		return err
	})
}

func (p Place) encode(t sample.Type, values []float64, data []byte) {
	t.Encode(values, data)
	p.swap(data, t.Size)
	p.flip(data, t.Size)
}

// flip inverts the top bits of values in the file's byte order.
func (p Place) flip(data []byte, size int) {
	at := size - 1
	if p.BigEndian {
		at = 0
	}
	for ; p.Flipped && at < len(data); at += size {
		data[at] ^= 0x80
	}
}

// swap turns big-endian values into the machine's, which are little-endian, or back.
func (p Place) swap(data []byte, size int) {
	if p.BigEndian {
		sample.Swap(data, size)
	}
}

// Float16 returns the value of a half-precision float.
func Float16(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
