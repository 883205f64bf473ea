package imagej

import (
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// The metadata is pieces of bytes in one tag, with their lengths in another.
// The first piece lists the kinds of the others, and how many each kind has.
const (
	LengthsTag  = 50838
	MetadataTag = 50839
)

// The magic number and the kinds that can go stale, which spell IJIJ, labl, rang and luts.
const (
	magic  = 0x494a494a
	Labels = 0x6c61626c
	Ranges = 0x72616e67
	LUTs   = 0x6c757473
)

// Metadata is the pieces of each kind.
type Metadata []group

type group struct {
	kind   uint32
	pieces [][]byte
}

// ParseMetadata returns what loaded entries hold, or nothing if ImageJ could not read it either.
func ParseMetadata(l ifd.Layout, list ifd.Entries) (m Metadata) {
	var pieces [][]byte
	data, order := list.Get(MetadataTag).Data, l.Order()
	for _, length := range l.Values(list.Get(LengthsTag)) {
		if length > int64(len(data)) {
			return nil
		}
		pieces, data = append(pieces, data[:length]), data[length:]
	}
	if len(pieces) == 0 || len(pieces[0])%8 != 4 || order.Uint32(pieces[0]) != magic {
		return nil
	}
	index, pieces := pieces[0][4:], pieces[1:]
	for item := range slices.Chunk(index, 8) {
		count := int(order.Uint32(item[4:]))
		if count > len(pieces) {
			return nil
		}
		m, pieces = append(m, group{order.Uint32(item), pieces[:count]}), pieces[count:]
	}
	return m
}

// Get returns the pieces of a kind.
func (m Metadata) Get(kind uint32) [][]byte {
	if i := slices.IndexFunc(m, func(g group) bool { return g.kind == kind }); i >= 0 {
		return m[i].pieces
	}
	return nil
}

// With returns a copy with other pieces of a kind, or none.
func (m Metadata) With(kind uint32, pieces ...[]byte) Metadata {
	m = slices.DeleteFunc(slices.Clone(m), func(g group) bool { return g.kind == kind })
	if len(pieces) > 0 {
		m = append(m, group{kind, pieces})
	}
	return m
}

// WithRanges returns a copy with the range that each channel is shown in.
func (m Metadata) WithRanges(l ifd.Layout, ranges []array.Range) Metadata {
	var piece []byte
	for _, r := range ranges {
		piece = l.Order().AppendUint64(l.Order().AppendUint64(piece, math.Float64bits(r.Min)), math.Float64bits(r.Max))
	}
	return m.With(Ranges, piece)
}

// Entries returns the two tags, or none for no metadata.
func (m Metadata) Entries(l ifd.Layout) ifd.Entries {
	if len(m) == 0 {
		return nil
	}
	data := l.Order().AppendUint32(nil, magic)
	for _, g := range m {
		data = l.Order().AppendUint32(l.Order().AppendUint32(data, g.kind), uint32(len(g.pieces)))
	}
	lengths := []int64{int64(len(data))}
	for _, g := range m {
		for _, piece := range g.pieces {
			data, lengths = append(data, piece...), append(lengths, int64(len(piece)))
		}
	}
	return ifd.Entries{l.Numbers(LengthsTag, ifd.Long, lengths...), {Tag: MetadataTag, Type: ifd.Byte, Count: int64(len(data)), Data: data}}
}
