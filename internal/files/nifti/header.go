package nifti

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/rofdd/rofdd/internal/files/array"
)

// A field has a place and a size in each of the two versions.
type field struct {
	at, size [2]int
	float    [2]bool
}

func integer(at1, size1, at2, size2 int) field {
	return field{at: [2]int{at1, at2}, size: [2]int{size1, size2}}
}

func float(at1, at2 int) field { return field{[2]int{at1, at2}, [2]int{4, 8}, [2]bool{true, true}} }

// item returns an element of a field that is a list.
func (f field) item(i int) field {
	f.at = [2]int{f.at[0] + i*f.size[0], f.at[1] + i*f.size[1]}
	return f
}

var (
	sizeofHdr  = integer(0, 4, 0, 4)
	dim        = integer(40, 2, 16, 8)
	intentCode = integer(68, 2, 504, 4)
	datatype   = integer(70, 2, 12, 2)
	bitpix     = integer(72, 2, 14, 2)
	pixdim     = float(76, 104)
	voxOffset  = field{[2]int{108, 168}, [2]int{4, 8}, [2]bool{true, false}}
	sclSlope   = float(112, 176)
	sclInter   = float(116, 184)
	xyztUnits  = integer(123, 1, 500, 4)
	calMax     = float(124, 192)
	calMin     = float(128, 200)
	toffset    = float(136, 216)
	descrip    = integer(148, 80, 240, 80)
	qformCode  = integer(252, 2, 344, 4)
	sformCode  = integer(254, 2, 348, 4)
	quatern    = float(256, 352)
	qoffset    = float(268, 376)
	srow       = float(280, 400)
	magic      = integer(344, 4, 4, 8)

	lengths = [2]int{348, 540}
	magics  = [2]string{"n+1\x00", "n+2\x00\r\n\x1a\n"}
)

// extender is the bytes after a header that say whether extensions follow.
const extender = 4

// header is the bytes of one, so that all that is not set stays as it was.
type header struct {
	data    []byte
	version int // 0 for NIfTI-1
	order   binary.ByteOrder
}

func newHeader(version int) header {
	h := header{make([]byte, lengths[version]), version, binary.LittleEndian}
	h.set(sizeofHdr, float64(len(h.data)))
	copy(h.bytes(magic), magics[version])
	return h
}

func parse(data []byte) (header, error) {
	for version, length := range lengths {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if len(data) < 4 || order.Uint32(data) != uint32(length) {
				continue
			}
			if len(data) < length {
				return header{}, errors.New("its header is cut short; get the file again")
			}
			return header{data[:length], version, order}, nil
		}
	}
	return header{}, errors.New("it does not begin as a NIfTI file does; check that it is one, and whole")
}

// has says whether the magic word is of that kind: "n+" for a single file, or "ni" for a pair.
func (h header) has(kind string) bool {
	return string(h.bytes(magic)[:4]) == kind+magics[h.version][2:4]
}

func (h header) single() bool { return h.has("n+") }

func (h header) place() array.Place {
	offset, least := h.get(voxOffset), 0
	if h.single() {
		least = len(h.data) + extender // an offset inside the header stands for its end
	}
	if !(offset < 1<<62) {
		offset = 1 << 62
	}
	return array.Place{Offset: int64(max(offset, float64(least))), BigEndian: h.order == binary.BigEndian}
}

func (h header) bytes(f field) []byte { return h.data[f.at[h.version]:][:f.size[h.version]] }

func (h header) get(f field) float64 {
	switch b, float := h.bytes(f), f.float[h.version]; {
	case len(b) == 1:
		return float64(b[0])
	case len(b) == 2:
		return float64(int16(h.order.Uint16(b)))
	case len(b) == 4 && float:
		return float64(math.Float32frombits(h.order.Uint32(b)))
	case len(b) == 4:
		return float64(int32(h.order.Uint32(b)))
	case float:
		return math.Float64frombits(h.order.Uint64(b))
	default:
		return float64(int64(h.order.Uint64(b)))
	}
}

func (h header) set(f field, x float64) {
	switch b, float := h.bytes(f), f.float[h.version]; {
	case len(b) == 1:
		b[0] = byte(x)
	case len(b) == 2:
		h.order.PutUint16(b, uint16(x))
	case len(b) == 4 && float:
		h.order.PutUint32(b, math.Float32bits(float32(x)))
	case len(b) == 4:
		h.order.PutUint32(b, uint32(x))
	case float:
		h.order.PutUint64(b, math.Float64bits(x))
	default:
		h.order.PutUint64(b, uint64(x))
	}
}

// scaling returns a slope of zero for none.
func (h header) scaling() (slope, offset float64) {
	slope, offset = h.get(sclSlope), h.get(sclInter)
	if array.Step(slope) == 0 {
		return 0, 0
	} else if array.Step(offset) == 0 {
		return slope, 0
	}
	return slope, offset
}

// moved says whether the affine does more than scale.
func (h header) moved() bool {
	for i := range 12 {
		x := h.get(srow.item(i))
		if h.get(sformCode) > 0 && (x < 0 || x != 0 && i%5 != 0) {
			return true
		}
	}
	for i := range 3 {
		if h.get(sformCode) == 0 && h.get(qformCode) > 0 && (h.get(quatern.item(i)) != 0 || h.get(qoffset.item(i)) != 0 || h.get(pixdim) < 0) {
			return true
		}
	}
	return false
}
