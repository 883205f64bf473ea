package gdal

// #include <gdal.h>
import "C"

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strings"
	"unsafe"
)

// Band is one band of a dataset, or a mask.
type Band struct{ object }

func (b Band) band() C.GDALRasterBandH { return C.GDALRasterBandH(b.handle) }

// Type is GDAL's name for the type of the pixels.
func (b Band) Type() string {
	return C.GoString(C.GDALGetDataTypeName(C.GDALGetRasterDataType(b.band())))
}

// PixelSize is the bytes of a pixel.
func (b Band) PixelSize() int {
	return int(C.GDALGetDataTypeSizeBytes(C.GDALGetRasterDataType(b.band())))
}

// Block is the size of the rectangles that the format stores together.
func (b Band) Block() image.Point {
	var x, y C.int
	C.GDALGetBlockSize(b.band(), &x, &y)
	return image.Pt(int(x), int(y))
}

// TryBlock reads a block, counted in blocks, and throws it away. Read may take
// a short cut past the driver's checks; this does not.
func (b Band) TryBlock(at image.Point) error {
	data := make([]byte, b.Block().X*b.Block().Y*b.PixelSize())
	var ok bool
	h := listen(func(*texts) {
		ok = C.GDALReadBlock(b.band(), C.int(at.X), C.int(at.Y), unsafe.Pointer(&data[0])) == C.CE_None
	})
	if !ok {
		return h.err()
	}
	return nil
}

// maxTransfer keeps the bytes of one call well inside C's int.
const maxTransfer = 1 << 28

func (b Band) transfer(direction C.GDALRWFlag, r image.Rectangle, data []byte) (ok bool) {
	kind := C.GDALGetRasterDataType(b.band())
	size := int(C.GDALGetDataTypeSizeBytes(kind))
	width := min(r.Dx(), maxTransfer/size)
	rows := max(maxTransfer/(r.Dx()*size), 1)
	for y := r.Min.Y; y < r.Max.Y; y += rows {
		for x := r.Min.X; x < r.Max.X; x += width {
			w, h := min(width, r.Max.X-x), min(rows, r.Max.Y-y)
			part := data[((y-r.Min.Y)*r.Dx()+x-r.Min.X)*size:][:w*h*size]
			if C.GDALRasterIO(b.band(), direction, C.int(x), C.int(y), C.int(w), C.int(h), unsafe.Pointer(&part[0]), C.int(w), C.int(h), kind, 0, 0) != C.CE_None {
				return false
			}
		}
	}
	return true
}

// Read reads a rectangle in the band's own type.
func (b Band) Read(r image.Rectangle, data []byte) error {
	var ok bool
	if h := listen(func(*texts) { ok = b.transfer(C.GF_Read, r, data) }); !ok || h.truncated {
		return h.err()
	}
	return nil
}

// Write writes a rectangle in the band's own type, and does not keep it in the cache.
func (b Band) Write(r image.Rectangle, data []byte) error {
	var ok bool
	h := listen(func(*texts) { ok = b.transfer(C.GF_Write, r, data) && C.GDALFlushRasterCache(b.band()) == C.CE_None })
	if !ok {
		return written(h.err())
	}
	return written(h.strict())
}

// NoData returns the value that marks a missing pixel, if the band has one.
func (b Band) NoData() (value float64, ok bool) {
	var has C.int
	listen(func(*texts) { value = float64(C.GDALGetRasterNoDataValue(b.band(), &has)) })
	return value, has != 0
}

// SetNoData declares the value that marks a missing pixel.
func (b Band) SetNoData(value float64) error {
	return listen(func(*texts) {
		switch kind := b.Type(); {
		case kind == "Int64" && value >= math.MaxInt64:
			C.GDALSetRasterNoDataValueAsInt64(b.band(), math.MaxInt64)
		case kind == "Int64":
			C.GDALSetRasterNoDataValueAsInt64(b.band(), C.int64_t(value))
		case kind == "UInt64" && value >= math.MaxUint64:
			C.GDALSetRasterNoDataValueAsUInt64(b.band(), math.MaxUint64)
		case kind == "UInt64":
			C.GDALSetRasterNoDataValueAsUInt64(b.band(), C.uint64_t(value))
		default:
			C.GDALSetRasterNoDataValue(b.band(), C.double(value))
		}
	}).strict()
}

// HasMask says whether the band has a mask besides its nodata value and an
// alpha band, and whether all bands share it.
func (b Band) HasMask() (has, shared bool) {
	var flags C.int
	listen(func(*texts) { flags = C.GDALGetMaskFlags(b.band()) })
	return flags&(C.GMF_ALL_VALID|C.GMF_ALPHA) == 0 && flags != C.GMF_NODATA, flags&C.GMF_PER_DATASET != 0
}

// Mask returns the band of bytes that is zero at missing pixels.
func (b Band) Mask() (mask Band) {
	listen(func(*texts) { mask.handle = C.GDALMajorObjectH(C.GDALGetMaskBand(b.band())) })
	return mask
}

// CreateMask gives the band a mask, of its own or shared by all bands.
func (b Band) CreateMask(shared bool) error {
	var flags C.int
	if shared {
		flags = C.GMF_PER_DATASET
	}
	return listen(func(*texts) { C.GDALCreateMaskBand(b.band(), flags) }).strict()
}

// Colour is GDAL's name for the band's colour interpretation, such as Red or Alpha.
func (b Band) Colour() (name string) {
	listen(func(*texts) {
		name = C.GoString(C.GDALGetColorInterpretationName(C.GDALGetRasterColorInterpretation(b.band())))
	})
	return name
}

// SetColour sets the colour interpretation by its name.
func (b Band) SetColour(name string) error {
	return listen(func(c *texts) {
		C.GDALSetRasterColorInterpretation(b.band(), C.GDALGetColorInterpretationByName(c.one(name)))
	}).strict()
}

// Palette returns the band's colour table, or nil.
func (b Band) Palette() (entries []color.NRGBA) {
	listen(func(*texts) {
		table := C.GDALGetRasterColorTable(b.band())
		for i := C.int(0); table != nil && i < C.GDALGetColorEntryCount(table); i++ {
			e := C.GDALGetColorEntry(table, i)
			entries = append(entries, color.NRGBA{uint8(e.c1), uint8(e.c2), uint8(e.c3), uint8(e.c4)})
		}
	})
	return entries
}

// HasCategories says whether any of the band's values has a name.
func (b Band) HasCategories() (yes bool) {
	listen(func(*texts) { yes = strings.Join(goStrings(C.GDALGetRasterCategoryNames(b.band())), "") != "" })
	return yes
}

// HasClassTable says whether an attribute table describes the band's values.
// One that only counts or colours them comes with heights and photographs too.
func (b Band) HasClassTable() (yes bool) {
	listen(func(*texts) {
		table := C.GDALGetDefaultRAT(b.band())
		if table == nil || C.GDALRATGetRowCount(table) == 0 {
			return
		}
		for i := range C.GDALRATGetColumnCount(table) {
			name := strings.ToLower(C.GoString(C.GDALRATGetNameOfCol(table, i)))
			usage := C.GDALRATGetUsageOfCol(table, i)
			yes = yes || usage == C.GFU_Name || usage == C.GFU_Generic && !slices.Contains(countingColumns, name)
		}
	})
	return yes
}

var countingColumns = []string{"value", "count", "histogram", "binvalues", "oid", "objectid", "rowid", "red", "green", "blue", "alpha", "opacity", "contrast"}

// Label gives the band the description of another. With units, it copies what
// the values mean too: unit, category names and table of classes.
func (b Band) Label(from Band, units bool) error {
	categories, table := units && from.HasCategories(), units && from.HasClassTable()
	return listen(func(*texts) {
		if from.Description() != "" {
			C.GDALSetDescription(b.handle, C.GDALGetDescription(from.handle))
		}
		if !units {
			return
		}
		if unit := C.GDALGetRasterUnitType(from.band()); unit != nil && *unit != 0 {
			C.GDALSetRasterUnitType(b.band(), unit)
		}
		if categories {
			C.GDALSetRasterCategoryNames(b.band(), C.GDALGetRasterCategoryNames(from.band()))
		}
		if table {
			C.GDALSetDefaultRAT(b.band(), C.GDALGetDefaultRAT(from.band()))
		}
	}).strict()
}

// SetScaling says what the band's values stand for.
func (b Band) SetScaling(slope, offset float64) error {
	return listen(func(*texts) {
		if slope != 1 || offset != 0 {
			C.GDALSetRasterScale(b.band(), C.double(slope))
			C.GDALSetRasterOffset(b.band(), C.double(offset))
		}
	}).strict()
}
