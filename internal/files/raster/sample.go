package raster

import (
	"math"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

// sample is a type of pixel. All arithmetic on pixels is in float64.
type sample struct {
	name   string // GDAL's
	size   int
	bits   int // NBITS, or 0 where all bits count
	float  bool
	lo, hi float64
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
func integer[T number](name string, least, most T) sample {
	return sample{
		name: name, size: int(unsafe.Sizeof(least)), lo: float64(least), hi: float64(most), decode: decode[T],
		encode: func(from []float64, to []byte, lo, hi float64) {
			out, top := view[T](to, len(from)), most
			if hi < float64(most) { // the top of a 64-bit type is not a float64
				top = T(hi)
			}
			for i, x := range from {
				switch {
				case x >= hi:
					out[i] = top
				case x > lo:
					out[i] = T(math.RoundToEven(x))
				default:
					out[i] = T(lo)
				}
			}
		},
	}
}

// floating describes a type whose finite values are saturated.
func floating[T float32 | float64](name string, most T) sample {
	return sample{
		name: name, size: int(unsafe.Sizeof(most)), float: true, lo: -float64(most), hi: float64(most), decode: decode[T],
		encode: func(from []float64, to []byte, _, hi float64) {
			out := view[T](to, len(from))
			for i, x := range from {
				if math.Abs(x) > hi && !math.IsInf(x, 0) {
					x = math.Copysign(hi, x)
				}
				out[i] = T(x)
			}
		},
	}
}

var samples = []sample{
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

var byteSample = samples[0]

// TypeNames lists the types that can be read and written.
func TypeNames() []string {
	var names []string
	for _, s := range samples {
		names = append(names, s.name)
	}
	return names
}

func sampleNamed(name string) (sample, error) {
	for _, s := range samples {
		if strings.EqualFold(s.name, name) {
			return s, nil
		}
	}
	return sample{}, fault.Inputf("there is no pixel type %q; use one of %s", name, strings.Join(TypeNames(), ", "))
}

// withBits narrows an unsigned integer type to its NBITS.
func (s sample) withBits(bits int) sample {
	if !s.float && s.lo == 0 && bits > 0 && bits < 8*s.size {
		s.bits, s.hi = bits, float64(uint64(1)<<bits-1)
	}
	return s
}

// stored returns the type to ask GDAL for. Before 3.7, a signed byte is a Byte with an option.
func (s sample) stored() (name string, options []string) {
	if s.name == "Int8" && !gdal.HasType(s.name) {
		return "Byte", []string{"PIXELTYPE=SIGNEDBYTE"}
	}
	return s.name, nil
}

// nearest returns the value that x is stored as.
func (s sample) nearest(x float64) float64 {
	var word [1]uint64
	value, stored := []float64{x}, unsafe.Slice((*byte)(unsafe.Pointer(&word)), 8)
	s.encode(value, stored, s.lo, s.hi)
	s.decode(stored, value)
	return value[0]
}

func (s sample) holds(x float64) bool { return s.nearest(x) == x || s.float && math.IsNaN(x) }

// covers says whether every value of other is one of s.
func (s sample) covers(other sample) bool {
	if other.float {
		return s.float && s.size >= other.size
	}
	return s.holds(other.lo) && s.holds(other.hi) && (!s.float || s.size > other.size)
}

// avoid moves the values that would be stored as nodata to the next value on their side.
func (s sample) avoid(values []float64, nodata float64) {
	below, above := nodata-1, nodata+1
	if s.float || math.Abs(nodata) >= 1<<53 {
		// GDAL takes a float within a few last bits of nodata to be nodata.
		step := max(math.Abs(nodata)*0x1p-20, 0x1p-126)
		below, above = nodata-step, nodata+step
	}
	from, to := (below+nodata)/2, (above+nodata)/2
	if below < s.lo {
		from, below = math.Inf(-1), above
	}
	if above > s.hi {
		to, above = math.Inf(1), below
	}
	for i, x := range values {
		switch {
		case !(from <= x && x <= to):
		case x < nodata:
			values[i] = below
		default:
			values[i] = above
		}
	}
}
