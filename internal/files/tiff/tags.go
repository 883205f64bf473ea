package tiff

import (
	"os"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// storageTags say how pixels are stored. They are never copied, and a codec's are taken as they come.
var storageTags = []int{
	ifd.Width, ifd.Height, ifd.BitsPerSample, ifd.Compression, ifd.FillOrder, ifd.StripOffsets, ifd.SamplesPerPixel, ifd.RowsPerStrip,
	ifd.StripBytes, ifd.PlanarConfig, 292, 293, 317, 322, 323, ifd.TileOffsets, ifd.TileBytes, ifd.SampleFormat, 347, 529, 530, 531, 532, 50674,
}

// staleTags hold the least and the greatest value, or offsets into the input: of free space, of old
// JPEG's tables, and of the blocks of MetaMorph, Fluoview, Zeiss, EXIF and GPS.
var staleTags = []int{
	280, 281, 340, 341, 288, 289, ifd.SubIFDs, 512, 513, 514, 515, 517, 518, 519, 520, 521,
	settingsTag, planesTag, 33630, 33631, 34361, 34412, 34665, 34853, 40965,
}

// kept returns the tags of a plane's origin that still hold.
func (w *writer) kept(plane int) (list ifd.Entries, err error) {
	if w.from == nil {
		return nil, nil
	}
	switch p := w.from.planes[w.origin(plane)]; {
	case plane == 0:
		list = w.from.first
	case p.offset == 0:
		for _, tag := range []int{ifd.Photometric, ifd.ColorMap, ifd.ExtraSamples, ifd.Orientation, ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit} {
			if w.from.first.Has(tag) {
				list = append(list, w.from.first.Get(tag))
			}
		}
	case p.in == w.from.chain:
		list, err = p.entries(p.in.File)
	case p.in.BigEndian == w.BigEndian:
		handle, other, missing := ifd.OpenPath(p.in.path, os.O_RDONLY)
		if missing != nil {
			return nil, missing
		}
		defer handle.Close()
		list, err = p.entries(other)
	}
	return slices.DeleteFunc(slices.Clone(list), func(e ifd.Entry) bool {
		return slices.Contains(storageTags, e.Tag) || slices.Contains(staleTags, e.Tag) || e.Type == ifd.Pointer || e.Type == ifd.Pointer8 ||
			e.Type >= ifd.Long8 && !w.Big ||
			e.Tag == ifd.Description && plane > 0 && (flavourOf(e.Text()) != plain || parseShaped(e.Text()).Truncated)
	}), err
}

// tags returns all of a plane's but those of storage.
func (w *writer) tags(plane int, s array.Summary) (ifd.Entries, error) {
	list, err := w.kept(plane)
	list = w.withColours(list)
	if plane > 0 {
		return withRecord(list, w.head, nil), err
	}
	switch w.flavour {
	case imageJ:
		list = w.describeImageJ(list, s)
	case omeTIFF:
		list = w.describeOME(list, s)
	default:
		list = w.describePlain(list)
	}
	if x, y := w.head.Axis(array.X), w.head.Axis(array.Y); w.from == nil && w.flavour != imageJ && x.Step*array.Metres(x.Unit)*y.Step*array.Metres(y.Unit) > 0 && x.StepIn("cm") > 1e-9 {
		const centimetre = 3
		list = list.With(w.Ratio(ifd.XResolution, 1/x.StepIn("cm")), w.Ratio(ifd.YResolution, 1/y.StepIn("cm")), w.Numbers(ifd.ResolutionUnit, ifd.Short, centimetre))
	}
	return withRecord(list, w.head, s.Record), err
}

// withColours says how the samples are shown.
func (w *writer) withColours(list ifd.Entries) ifd.Entries {
	colours, shown := w.Number(list, ifd.Photometric, -1), 1
	switch {
	case colours == palette && (w.bits != w.from.bits || w.format != unsigned):
		if colours = blackIsZero; w.flavour != imageJ { // which applies a palette to values of any type
			list = list.Without(ifd.ColorMap)
		}
	case colours == whiteIsZero || colours == blackIsZero || colours == palette:
	case w.samples >= 3:
		colours, shown = rgb, 3
	default:
		colours = blackIsZero
	}
	if extra := w.samples - shown; extra > 0 && !list.Has(ifd.ExtraSamples) {
		list = list.With(w.Numbers(ifd.ExtraSamples, ifd.Short, make([]int64, extra)...))
	}
	return list.With(w.Numbers(ifd.Photometric, ifd.Short, int64(colours)))
}

// storage returns the tags of an uncompressed plane at an offset.
func (w *writer) storage(at int64) ifd.Entries {
	each := func(x int) []int64 { return slices.Repeat([]int64{int64(x)}, w.samples) }
	strips, config := int64(1), int64(1)
	if w.planar {
		strips, config = int64(w.samples), 2
	}
	var offsets, lengths []int64
	for i := range strips {
		offsets, lengths = append(offsets, at+i*w.bytes()/strips), append(lengths, w.bytes()/strips)
	}
	return ifd.Entries{
		w.Numbers(ifd.Width, ifd.Long, int64(w.width)), w.Numbers(ifd.Height, ifd.Long, int64(w.height)), w.Numbers(ifd.RowsPerStrip, ifd.Long, int64(w.height)),
		w.Numbers(ifd.SamplesPerPixel, ifd.Short, int64(w.samples)), w.Numbers(ifd.BitsPerSample, ifd.Short, each(w.bits)...),
		w.Numbers(ifd.SampleFormat, ifd.Short, each(w.format)...), w.Numbers(ifd.PlanarConfig, ifd.Short, config),
		w.Numbers(ifd.Compression, ifd.Short, uncompressed), w.Offsets(ifd.StripOffsets, offsets...), w.Offsets(ifd.StripBytes, lengths...),
	}
}
