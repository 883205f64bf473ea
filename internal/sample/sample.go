// Package sample is the types that files store pixels as.
package sample

import (
	"math"
	"strings"
	"sync"
	"unsafe"

	"github.com/rofdd/rofdd/internal/convert"
	"github.com/rofdd/rofdd/internal/fault"
)

// Type is a type of pixel. All arithmetic on pixels is in float64.
type Type struct {
	Name   string // GDAL's
	Size   int    // in bytes
	Bits   int    // NBITS, or 0 where all bits count
	Float  bool
	Lo, Hi float64
	decode func(from []byte, to []float64)
	encode func(from []float64, to []byte, lo, hi float64)
}

type number interface {
	uint8 | int8 | uint16 | int16 | uint32 | int32 | uint64 | int64 | float32 | float64
}

func view[T number](b []byte, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(T(0))))[:n]
}

func decode[T number](from []byte, to []float64) {
	for i, x := range view[T](from, len(to)) {
		to[i] = float64(x)
	}
}

// integer describes a type whose values are rounded and saturated.
func integer[T number](name string, least, most T) Type {
	return Type{
		Name: name, Size: int(unsafe.Sizeof(least)), Lo: float64(least), Hi: float64(most), decode: decode[T],
		encode: func(from []float64, to []byte, lo, hi float64) {
			top := most
			if hi < float64(most) { // the top of a 64-bit type is not a float64
				top = T(hi)
			}
			encodeIntegers(from, view[T](to, len(from)), lo, hi, top)
		},
	}
}

// The loops stand outside the closures of Types, in which the compiler inlines no call.
func encodeIntegers[T number](from []float64, to []T, lo, hi float64, top T) {
	// The last bits of x + shift are x, rounded. That serves a value of up to 32 bits that is in range.
	const shift = 0x1.8p52
	first, count := math.Float64bits(lo+shift), uint64(0)
	if hi <= math.MaxUint32 {
		count = uint64(hi-lo) + 1
	}
	to = to[:len(from)]
	for i, x := range from {
		switch bits := math.Float64bits(x + shift); {
		case bits-first < count:
			to[i] = T(uint32(bits))
		case x >= hi:
			to[i] = top
		case x > lo:
			to[i] = T(math.RoundToEven(x))
		default:
			to[i] = T(lo)
		}
	}
}

// floating describes a type whose finite values are saturated.
func floating[T float32 | float64](name string, most T) Type {
	return Type{
		Name: name, Size: int(unsafe.Sizeof(most)), Float: true, Lo: -float64(most), Hi: float64(most),
		decode: decodeFloats[T], encode: encodeFloats[T],
	}
}

func decodeFloats[T float32 | float64](from []byte, to []float64) {
	convert.Floats(to, view[T](from, len(to)), 1)
}

func encodeFloats[T float32 | float64](from []float64, to []byte, _, hi float64) {
	out := view[T](to, len(from))
	if Ordinary(from) {
		convert.Floats(out, from, 1)
		return
	}
	for i, x := range from {
		if math.Abs(x) > hi && !math.IsInf(x, 0) {
			x = math.Copysign(hi, x)
		}
		out[i] = T(x)
	}
}

// Types lists all, each after those that it covers.
var Types = []Type{
	integer[uint8]("Byte", 0, math.MaxUint8),
	integer[int8]("Int8", math.MinInt8, math.MaxInt8),
	integer[uint16]("UInt16", 0, math.MaxUint16),
	integer[int16]("Int16", math.MinInt16, math.MaxInt16),
	integer[uint32]("UInt32", 0, math.MaxUint32),
	integer[int32]("Int32", math.MinInt32, math.MaxInt32),
	integer[uint64]("UInt64", 0, math.MaxUint64),
	integer[int64]("Int64", math.MinInt64, math.MaxInt64),
	floating[float32]("Float32", math.MaxFloat32),
	floating[float64]("Float64", math.MaxFloat64),
}

// Byte is the type of masks.
var Byte = Types[0]

// Names lists the types that can be read and written.
func Names() []string {
	var names []string
	for _, s := range Types {
		names = append(names, s.Name)
	}
	return names
}

// Named returns the type of a name, in any case.
func Named(name string) (Type, error) {
	for _, s := range Types {
		if strings.EqualFold(s.Name, name) {
			return s, nil
		}
	}
	return Type{}, fault.Inputf("there is no pixel type %q; use one of %s", name, strings.Join(Names(), ", "))
}

// Of returns the type of a name that the program itself spells.
func Of(name string) Type {
	s, err := Named(name)
	if err != nil {
		panic(err)
	}
	return s
}

// Decode fills values from as many pixels in the machine's byte order.
func (s Type) Decode(from []byte, values []float64) { s.decode(from, values) }

// Encode is the reverse of Decode. It rounds and saturates.
func (s Type) Encode(values []float64, to []byte) { s.encode(values, to, s.Lo, s.Hi) }

// Round makes each value the one that it is stored as. NaN stays.
func (s Type) Round(values []float64) {
	for i, x := range values {
		switch {
		case x < s.Lo:
			values[i] = s.Lo
		case x > s.Hi:
			values[i] = s.Hi
		case !s.Float:
			values[i] = math.RoundToEven(x)
		case s.Size == 4:
			values[i] = float64(float32(x))
		}
	}
}

// Scale is what pixels are divided by, unless the user says otherwise.
func (s Type) Scale() float64 {
	if s.Float {
		return 1
	}
	return s.Hi
}

// Resolution is the distance between the type's values near x.
func (s Type) Resolution(x float64) float64 {
	switch {
	case !s.Float:
		return 1
	case s.Size == 4:
		return math.Abs(x) * 0x1p-23
	}
	return math.Abs(x) * 0x1p-52
}

// WithBits narrows an unsigned integer type to its NBITS.
func (s Type) WithBits(bits int) Type {
	if !s.Float && s.Lo == 0 && bits > 0 && bits < 8*s.Size {
		s.Bits, s.Hi = bits, float64(uint64(1)<<bits-1)
	}
	return s
}

// Nearest returns the value that x is stored as.
func (s Type) Nearest(x float64) float64 {
	var word [1]uint64
	value, stored := []float64{x}, unsafe.Slice((*byte)(unsafe.Pointer(&word)), 8)
	s.Encode(value, stored)
	s.decode(stored, value)
	return value[0]
}

// Holds says whether x is stored as it is.
func (s Type) Holds(x float64) bool { return s.Nearest(x) == x || s.Float && math.IsNaN(x) }

// Covers says whether every value of other is one of s.
func (s Type) Covers(other Type) bool {
	if other.Float {
		return s.Float && s.Size >= other.Size
	}
	return s.Holds(other.Lo) && s.Holds(other.Hi) && (!s.Float || s.Size > other.Size)
}

// Swap reverses the bytes of each value.
func Swap(data []byte, size int) {
	for at := 0; size > 1 && at < len(data); at += size {
		for i, j := at, at+size-1; i < j; i, j = i+1, j-1 {
			data[i], data[j] = data[j], data[i]
		}
	}
}

var buffers sync.Pool

// Borrow lends n values until the function that it returns is called.
func Borrow[T byte | float64](n int) ([]T, func()) {
	size := int(unsafe.Sizeof(T(0)))
	held, _ := buffers.Get().(*[]byte)
	if held == nil || len(*held) < n*size {
		held = new(make([]byte, max(n*size, 1<<19)))
	}
	return view[T](*held, n), func() { buffers.Put(held) }
}
