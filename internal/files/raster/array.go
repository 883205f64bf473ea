package raster

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

// Array is a source of one page, with its bands of data as an axis C if it has several.
type Array struct {
	Source *Source
	bands  []*Band
	head   array.Header
	// Bands that differ in their scaling are read as what they stand for.
	slopes, offsets []float64
}

// OpenArray opens a raster as an array. Its holes are nodata, or NaN if the bands share none.
func OpenArray(name string) (*Array, error) {
	s, err := Open(name, nil)
	if err != nil {
		return nil, err
	}
	if len(s.Pages) > 1 {
		s.Close()
		return nil, fmt.Errorf("%s has %d pages; pass it as a TIFF on a disk, or pass one page, as %s", name, len(s.Pages), s.Pages[0].name)
	}
	a := &Array{Source: s, bands: Data(s.Pages[0].Bands)}
	a.describe()
	return a, nil
}

func (a *Array) describe() {
	size, h := a.Source.Pages[0].Bounds.Size(), &a.head
	if h.Axes = []array.Axis{{Kind: array.Y, Len: size.Y}, {Kind: array.X, Len: size.X}}; len(a.bands) > 1 {
		h.Axes = slices.Insert(h.Axes, 0, array.Axis{Kind: array.C, Len: len(a.bands)})
	}
	h.Type, h.NoData = covering(a.bands), a.bands[0].nodata
	var slopes, offsets []float64
	for _, b := range a.bands {
		slope, offset := b.coding().Scaling()
		if slopes, offsets = append(slopes, slope), append(offsets, offset); !sameValue(b.nodata, h.NoData) {
			h.NoData = nil
		}
	}
	if slices.Min(slopes) != slices.Max(slopes) || slices.Min(offsets) != slices.Max(offsets) {
		a.slopes, a.offsets, h.Type, h.NoData = slopes, offsets, sample.Of("Float64"), nil
	} else if slopes[0] != 1 || offsets[0] != 0 {
		h.Slope, h.Offset = slopes[0], offsets[0]
	}
}

// Header describes the array.
func (a *Array) Header() array.Header { return a.head }

// Files lists all that the raster consists of.
func (a *Array) Files() []string { return a.Source.Files }

// Rest names what the file holds besides the array.
func (a *Array) Rest() string { return restOf(a.Source.Name, 1) }

// Notices tells how the raster was interpreted.
func (a *Array) Notices() []string { return a.Source.Notices }

// Close closes the files.
func (a *Array) Close() { a.Source.Close() }

// Stored returns the value that a band, from 0, stores for one of the array's.
func (a *Array) Stored(band int, x float64) float64 {
	if a.slopes == nil {
		return x
	}
	return (x - a.offsets[band]) / a.slopes[band]
}

func (a *Array) Read(s array.Slab, values []float64) error {
	return array.Planes(a.head.Shape(), len(a.head.Axes)-2, s, values, func(band int, part array.Slab, values []float64) error {
		err := a.bands[band].Read(image.Rect(0, 0, part.Count[1], part.Count[0]).Add(image.Pt(part.Start[1], part.Start[0])), values)
		for i := 0; i < len(values) && (a.slopes != nil || a.head.NoData != nil); i++ {
			if a.slopes != nil {
				values[i] = a.slopes[band]*values[i] + a.offsets[band]
			} else if math.IsNaN(values[i]) {
				values[i] = *a.head.NoData
			}
		}
		return err
	})
}
