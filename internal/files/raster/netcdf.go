package raster

import (
	"bufio"
	"encoding/binary"
	"io"
)

// cdfHeader reads the header of a classic netCDF file. After an error it yields zeros.
type cdfHeader struct {
	*bufio.Reader
	err error
}

func (h *cdfHeader) word() int64 {
	var x uint32
	if h.err == nil {
		h.err = binary.Read(h, binary.BigEndian, &x)
	}
	return int64(x)
}

// skip passes over n bytes and their padding.
func (h *cdfHeader) skip(n int64) {
	if h.err == nil {
		_, h.err = h.Discard(int(n+3) &^ 3)
	}
}

// list calls item after the name of each entry of a list.
func (h *cdfHeader) list(item func()) {
	h.word() // the tag
	for n := h.word(); n > 0 && h.err == nil; n-- {
		h.skip(h.word())
		item()
	}
}

func (h *cdfHeader) typeSize() int64 {
	return map[int64]int64{1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}[h.word()]
}

func (h *cdfHeader) attributes() { h.list(func() { h.skip(h.typeSize() * h.word()) }) }

// classicNetCDFLength returns the least length of a whole file with this
// header, or zero for any other format. The library of netCDF-4 checks its own.
func classicNetCDFLength(r io.Reader) int64 {
	const classic, wideOffsets, streaming = 0x43444601, 0x43444602, 0xffffffff
	h := &cdfHeader{Reader: bufio.NewReader(r)}
	magic, records := h.word(), h.word()
	if magic != classic && magic != wideOffsets || records == streaming {
		return 0
	}
	dimensions := map[int64]int64{}
	h.list(func() { dimensions[int64(len(dimensions))] = h.word() })
	h.attributes()
	var fixedEnd, recordEnd, recordSize int64
	h.list(func() {
		size, inRecord := int64(1), false
		for n := h.word(); n > 0 && h.err == nil; n-- {
			length := dimensions[h.word()]
			size, inRecord = size*max(length, 1), inRecord || length == 0
		}
		h.attributes()
		size *= h.typeSize()
		h.word() // the padded size
		begin := h.word()
		if magic == wideOffsets {
			begin = begin<<32 | h.word()
		}
		if inRecord {
			recordEnd, recordSize = max(recordEnd, begin+size), recordSize+size
		} else {
			fixedEnd = max(fixedEnd, begin+size)
		}
	})
	return max(fixedEnd, recordEnd+(records-1)*recordSize)
}
