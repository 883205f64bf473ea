package fits

import (
	"cmp"
	"math"
	"os"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

// MendHoles marks the holes of a file from GDAL as the standard does. GDAL writes the nodata value
// into BLANK as a float, where the stored integer belongs, and leaves it among floats, where NaN does.
func MendHoles(path string, nodata float64) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	var h hdu
	if err = h.read(file); err == nil {
		err = h.measure(math.MaxInt64)
	}
	if err == nil {
		err = h.mendHoles(file, nodata)
	}
	return cmp.Or(err, file.Close())
}

func (h *hdu) mendHoles(file *os.File, nodata float64) error {
	bits := h.cards.number("BITPIX", 0)
	kind := sample.Of(types[bits])
	if kind.Float {
		head := array.Header{Axes: []array.Axis{{Len: int(h.size) / kind.Size}}, Coding: sample.Coding{Type: kind}}
		return toNaN(&array.Flat{File: file, Place: array.Place{Offset: h.data, BigEndian: true}, Head: head}, kind.Nearest(nodata))
	}
	if !h.cards.has("BLANK") { // there may be no room for one
		return nil
	}
	if shift := math.Exp2(bits - 1); bits > 8 && nodata >= 0 && h.cards.number("BZERO", 0) == shift {
		nodata -= shift
	}
	if h.cards.remove("BLANK"); kind.Holds(nodata) {
		h.cards.setNumber("BLANK", nodata)
	}
	_, err := file.WriteAt(h.cards.bytes(h.data), 0)
	return err
}

func toNaN(f *array.Flat, hole float64) error {
	return array.Pieces(f, f.Head.Whole(), func(part array.Slab, values []float64) error {
		for i, x := range values {
			if x == hole {
				values[i] = math.NaN()
			}
		}
		return f.Write(part, values)
	})
}
