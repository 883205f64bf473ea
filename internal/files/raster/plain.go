package raster

import (
	"cmp"
	"fmt"
	"image"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// WriteGrey writes a made image as a one-band GeoTIFF of the named type, over any earlier one.
func WriteGrey(path, typeName string, size image.Point, pixels Pixels) error {
	kind, err := sample.Named(typeName)
	if err != nil {
		return err
	}
	s, err := stage.New(path, true)
	if err != nil {
		return err
	}
	defer s.Discard()
	name, options := gdalType(kind)
	f := &file{window: image.Rectangle{Max: size}}
	if f.Dataset, err = gdal.DriverNamed("GTiff").Create(s.Path(), size.X, size.Y, 1, name, append(options, "TILED=YES")); err == nil {
		first := func(ds gdal.Dataset) gdal.Band { return ds.Band(1) }
		err = cmp.Or((&Output{threads: 1}).writeOwn([]*file{f}, layer{pixels, kind, first}), f.Close())
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return s.Publish(s.Target() + ".aux.xml")
}

// Luma returns the brightness of a page, from 0 to 1 for integer types: its
// first band, or the usual mix of red, green and blue.
func (p *Page) Luma() Pixels {
	weights := map[*Band]float64{p.Bands[0]: 1}
	if b := p.Bands; IsRGB(b) {
		weights = map[*Band]float64{b[0]: 0.299, b[1]: 0.587, b[2]: 0.114}
	}
	return func(r image.Rectangle, values []float64) error {
		channel, done := sample.Borrow[float64](len(values))
		defer done()
		clear(values)
		for _, b := range p.Bands[:len(weights)] {
			if err := b.Read(r, channel); err != nil {
				return err
			}
			weight := weights[b] / b.Scale()
			for i, x := range channel {
				values[i] += weight * x
			}
		}
		return nil
	}
}
