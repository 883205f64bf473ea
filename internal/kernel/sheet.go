package kernel

import (
	"image"
	"math"
	"unsafe"
)

// line is the bytes in a cache line and in the widest vector. Kernels work on
// whole lines, so they have no tails.
const line = 64

// Plane is the first byte of one value for each pixel of a Sheet, or of a
// profile: a single row that serves every row.
type Plane unsafe.Pointer

// Sheet is the memory layout that the planes of one subdomain share: the
// pixels of Bounds inside a frame of padding.
type Sheet struct {
	Bounds image.Rectangle
	Size   int // bytes in a value: 4 or 8
	Stride int // bytes from a row to the next

	origin image.Point // the pixel at a plane's first byte
	rows   int
}

// NewSheet lays out bounds so that the given column starts a cache line.
func NewSheet(bounds image.Rectangle, aligned, size int) Sheet {
	lanes := line / size
	left := aligned - roundUp(aligned-bounds.Min.X, lanes) - lanes
	// An odd number of lines spreads a column of pixels over all cache sets.
	lines := roundUp(bounds.Max.X+1-left, lanes)/lanes | 1
	return Sheet{bounds, size, lines * line, image.Pt(left, bounds.Min.Y-1), bounds.Dy() + 2}
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// PlaneBytes is the memory of one plane.
func (s *Sheet) PlaneBytes() int { return s.rows * s.Stride }

func (s *Sheet) offset(x, y int) int { return (y-s.origin.Y)*s.Stride + (x-s.origin.X)*s.Size }

func (s *Sheet) bytes(p Plane) []byte { return unsafe.Slice((*byte)(p), s.PlaneBytes()) }

// Pixels returns the memory of a plane from the first pixel of Bounds on.
func (s *Sheet) Pixels(p Plane) []byte { return s.bytes(p)[s.offset(s.Bounds.Min.X, s.Bounds.Min.Y):] }

// Row returns the memory of n pixels, starting at (x, y).
func (s *Sheet) Row(p Plane, x, y, n int) []byte { return s.bytes(p)[s.offset(x, y):][:n*s.Size] }

// Store sets the pixels that start at (x, y) to factor times the values.
func (s *Sheet) Store(p Plane, x, y int, values []float64, factor float64) {
	s.store(s.Row(p, x, y, len(values)), values, factor)
}

func (s *Sheet) store(row []byte, values []float64, factor float64) {
	if s.Size == 4 {
		Convert(cast[float32](row), values, factor)
	} else {
		Convert(cast[float64](row), values, factor)
	}
}

// Load sets the values to factor times the pixels that start at (x, y).
func (s *Sheet) Load(p Plane, x, y int, values []float64, factor float64) {
	if row := s.Row(p, x, y, len(values)); s.Size == 4 {
		Convert(values, cast[float32](row), factor)
	} else {
		Convert(values, cast[float64](row), factor)
	}
}

func cast[T float](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(T(0))))
}

// Copy copies a rectangle from one plane to another.
func (s *Sheet) Copy(to, from Plane, r image.Rectangle) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		copy(s.Row(to, r.Min.X, y, r.Dx()), s.Row(from, r.Min.X, y, r.Dx()))
	}
}

// Touch makes the pages of a zeroed plane its own. Linux answers a first read
// with a shared page of zeros, and the write that follows then costs a second
// fault, which may break a huge page into small ones.
func (s *Sheet) Touch(p Plane) {
	for all, at := s.bytes(p), 0; at < len(all); at += page {
		all[at] = 0
	}
}

// Frame marks the padding of an image plane as outside the domain.
func (s *Sheet) Frame(p Plane) {
	all := s.bytes(p)
	outside := all[:s.Stride]
	s.fill(outside, func(int) float64 { return math.NaN() })
	copy(all[len(all)-s.Stride:], outside)
	left, right := s.offset(s.Bounds.Min.X, s.origin.Y), s.offset(s.Bounds.Max.X, s.origin.Y)
	for at := s.Stride; at < len(all)-s.Stride; at += s.Stride {
		copy(all[at:at+left], outside)
		copy(all[at+right:at+s.Stride], outside)
	}
}

// Profile returns a row that holds value(x) at each column x.
func (s *Sheet) Profile(value func(x int) float64) Plane {
	row := make([]byte, s.Stride+line)
	row = row[-uintptr(unsafe.Pointer(&row[0]))%line:][:s.Stride]
	s.fill(row, value)
	return Plane(&row[0])
}

func (s *Sheet) fill(row []byte, value func(x int) float64) {
	for at := 0; at < len(row); at += s.Size {
		s.store(row[at:at+s.Size], []float64{value(s.origin.X + at/s.Size)}, 1)
	}
}
