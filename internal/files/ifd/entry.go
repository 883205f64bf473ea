package ifd

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// The tags that are read or written by name.
const (
	SubfileType     = 254
	Width           = 256
	Height          = 257
	BitsPerSample   = 258
	Compression     = 259
	Photometric     = 262
	FillOrder       = 266
	Description     = 270
	StripOffsets    = 273
	Orientation     = 274
	SamplesPerPixel = 277
	RowsPerStrip    = 278
	StripBytes      = 279
	XResolution     = 282
	YResolution     = 283
	PlanarConfig    = 284
	ResolutionUnit  = 296
	ColorMap        = 320
	TileOffsets     = 324
	TileBytes       = 325
	SubIFDs         = 330
	ExtraSamples    = 338
	SampleFormat    = 339
	GDALMetadata    = 42112
	GDALNoData      = 42113
)

// The bits of SubfileType that make a directory something other than a page.
const (
	Reduced = 1
	Mask    = 4
)

// The types of value.
const (
	Byte     = 1
	ASCII    = 2
	Short    = 3
	Long     = 4
	Rational = 5
	Pointer  = 13
	Long8    = 16
	Pointer8 = 18
)

// sizes has the bytes of a value of each type.
var sizes = map[int]int64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

// Entry is a tag with its values, which are in the file's byte order.
type Entry struct {
	Tag, Type int
	Count     int64
	Data      []byte // nil until values that lie elsewhere are loaded
	at        int64
}

// Entries are those of one directory.
type Entries []Entry

// Has says whether there is a tag.
func (list Entries) Has(tag int) bool { return list.Get(tag).Tag != 0 }

// Get returns the first entry of a tag, or the zero Entry.
func (list Entries) Get(tag int) Entry {
	if i := slices.IndexFunc(list, func(e Entry) bool { return e.Tag == tag }); i >= 0 {
		return list[i]
	}
	return Entry{}
}

// Without returns a copy that lacks some tags.
func (list Entries) Without(tags ...int) Entries {
	return slices.DeleteFunc(slices.Clone(list), func(e Entry) bool { return slices.Contains(tags, e.Tag) })
}

// With returns a sorted copy in which some entries take the place of those with their tags.
func (list Entries) With(others ...Entry) Entries {
	all := append(slices.DeleteFunc(slices.Clone(list), func(e Entry) bool { return Entries(others).Has(e.Tag) }), others...)
	slices.SortStableFunc(all, func(a, b Entry) int { return cmp.Compare(a.Tag, b.Tag) })
	return all
}

// Text makes an entry of a string.
func Text(tag int, text string) Entry {
	return Entry{Tag: tag, Type: ASCII, Count: int64(len(text)) + 1, Data: append([]byte(text), 0)}
}

// Text returns the first string of a loaded entry.
func (e Entry) Text() string {
	text, _, _ := strings.Cut(string(e.Data), "\x00")
	return text
}

// Numbers makes an entry of the type Short, Long or Long8.
func (l Layout) Numbers(tag, kind int, values ...int64) Entry {
	e := Entry{Tag: tag, Type: kind, Count: int64(len(values))}
	for _, x := range values {
		e.Data = l.put(e.Data, sizes[kind], x)
	}
	return e
}

// Offsets makes an entry of places or lengths in the file.
func (l Layout) Offsets(tag int, values ...int64) Entry {
	if l.Big {
		return l.Numbers(tag, Long8, values...)
	}
	return l.Numbers(tag, Long, values...)
}

// Ratio makes an entry of a positive number. Both terms fit in 31 bits, since some readers take them as signed.
func (l Layout) Ratio(tag int, x float64) Entry {
	below := max(math.Floor(math.MaxInt32/max(x, 1)), 1)
	if x >= 1e-3 {
		below = math.Pow(10, math.Floor(math.Log10(below))) // which keeps a round number exact
	}
	e := l.Numbers(tag, Long, int64(min(max(math.Round(x*below), 1), math.MaxInt32)), int64(below))
	e.Type, e.Count = Rational, 1
	return e
}

// Values returns the whole numbers of a loaded entry. A ratio counts as two.
func (l Layout) Values(e Entry) []int64 {
	size := sizes[e.Type]
	if e.Type == Rational {
		size = 4
	}
	values := make([]int64, 0, len(e.Data)/int(max(size, 1)))
	for value := range slices.Chunk(e.Data, int(max(size, 1))) {
		values = append(values, l.get(value))
	}
	return values
}

// Number returns the first value of a loaded tag, or the usual one if there is none.
func (l Layout) Number(list Entries, tag, usual int) int {
	if values := l.Values(list.Get(tag)); len(values) > 0 {
		return int(values[0])
	}
	return usual
}

// Fraction returns the value of a loaded ratio, or zero.
func (l Layout) Fraction(list Entries, tag int) float64 {
	if terms := l.Values(list.Get(tag)); len(terms) == 2 && terms[1] > 0 {
		return float64(terms[0]) / float64(terms[1])
	}
	return 0
}

// BlockTags returns the tags that say where the pixels of a directory lie, and how long each block is.
func (list Entries) BlockTags() (offsets, lengths int) {
	if list.Has(TileOffsets) {
		return TileOffsets, TileBytes
	}
	return StripOffsets, StripBytes
}
