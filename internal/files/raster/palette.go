package raster

import (
	"image/color"
	"slices"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/sample"
)

// expand returns the bands that one of GDAL's stands for. The indices of a
// palette are not quantities, so its colours are denoised in their place.
func (s *Source) expand(b *Band, ds gdal.Dataset) []*Band {
	whiteIsZero := b.index == 1 && ds.Item("MINISWHITE", "IMAGE_STRUCTURE") == "YES"
	if whiteIsZero && (b.stored.Name == "UInt16" || b.stored.Name == "Byte" && b.colour != "Palette") {
		s.notice("zero is white in this file; it is read as grey values, where zero is black")
		return []*Band{inverted(b)}
	}
	if b.stored.Float || b.colour != "Palette" {
		return []*Band{b}
	}
	palette := ds.Band(b.index).Palette()
	if len(palette) == 0 {
		b.colour = "Gray"
		return []*Band{b}
	}
	if b.nodata != nil && *b.nodata >= 0 {
		palette = append(palette, slices.Repeat([]color.NRGBA{{A: 255}}, max(int(min(*b.nodata, 1<<16))+2-len(palette), 0))...)
		palette[int(min(*b.nodata, 1<<16))].A = 0
	}
	if b.classes.Declared {
		s.notice("the palette's classes are read as their colours, and the output does not have their names")
	}
	channel := func(name string, pick func(color.NRGBA) uint8) *Band {
		c := *b
		c.colour, c.sample, c.nodata = name, sample.Byte, nil
		for _, entry := range palette {
			c.lookup = append(c.lookup, float64(pick(entry)))
		}
		return &c
	}
	bands := []*Band{channel("Gray", func(c color.NRGBA) uint8 { return c.R })}
	if slices.ContainsFunc(palette, func(c color.NRGBA) bool { return c.A > 0 && (c.R != c.G || c.G != c.B) }) {
		s.notice("the colour palette is read as red, green and blue; if its colours are classes, denoising will mix them")
		bands[0].colour = "Red"
		bands = append(bands, channel("Green", func(c color.NRGBA) uint8 { return c.G }), channel("Blue", func(c color.NRGBA) uint8 { return c.B }))
	} else {
		s.notice("the grey palette is read as its grey values")
	}
	if slices.ContainsFunc(palette, func(c color.NRGBA) bool { return c.A < 255 }) {
		bands = append(bands, channel("Alpha", func(c color.NRGBA) uint8 { return c.A }))
	}
	return bands
}

// inverted keeps the depth that GDAL's eight-bit palette for it would lose.
func inverted(b *Band) *Band {
	b.colour = "Gray"
	for x := b.stored.Hi; x >= 0; x-- {
		b.lookup = append(b.lookup, x)
	}
	if b.nodata != nil {
		b.nodata = new(b.stored.Hi - *b.nodata)
	}
	return b
}
