package raster

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/parts"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/sample"
)

// Array is a source as an array.File: its pages, if it has several, and then its bands, its rows and its columns.
type Array struct {
	nest.Dataset
	Source *Source
	bands  []*Band // of all pages
	// mixed says that the bands differ in their scaling, and are read as what they stand for.
	mixed bool
}

// OpenSlice opens a file of a folder. Its holes are nodata, or NaN if the bands share none.
func OpenSlice(name string) (array.File, error) {
	s, err := Open(name, nil)
	if err != nil {
		return nil, err
	}
	a, err := s.newArray(func(p *Page) ([]*Band, error) { return Data(p.Bands), nil })
	if err != nil {
		s.Close()
		return nil, err
	}
	return a, nil
}

// Array returns the bands of data, with where they lie. Closing it closes the source.
func (s *Source) Array() (*Array, error) {
	a, err := s.newArray(func(p *Page) ([]*Band, error) { return Data(p.Bands), nil })
	if err != nil {
		return nil, err
	}
	return a, a.locate(s.Pages[0], false)
}

// Describe returns the chosen bands as an output is to hold them. It is not to be read.
func (s *Source) Describe(chosen []int) (*Array, error) {
	a, err := s.newArray(func(p *Page) ([]*Band, error) { return p.Select(chosen) })
	if err != nil {
		return nil, err
	}
	h, own := &a.Head, Data(a.bands)[0].nodata
	if slices.ContainsFunc(Data(a.bands), func(b *Band) bool { return b.masked || !sameValue(b.nodata, h.NoData) }) {
		if h.NoData == nil || own == nil {
			h.NoData = farEnd(h.Type)
		}
		s.notice("the output cannot mark holes as the input does, and has the nodata value %v", *h.NoData)
	}
	return a, a.locate(s.Pages[0], true)
}

func (s *Source) newArray(pick func(*Page) ([]*Band, error)) (*Array, error) {
	if len(s.Pages) > 1 && !s.PagesAlike() {
		return nil, fmt.Errorf("the pages of %s differ in size or type, so they make no stack; write a .tif, or pass one page, as %s",
			s.Name, s.Pages[0].name)
	}
	a := &Array{Source: s}
	for _, p := range s.Pages {
		bands, err := pick(p)
		if err != nil {
			return nil, err
		}
		a.bands = append(a.bands, bands...)
	}
	size, h, count := s.Pages[0].Bounds.Size(), &a.Head, len(a.bands)/len(s.Pages)
	if h.Axes = []array.Axis{{Kind: array.Y, Len: size.Y}, {Kind: array.X, Len: size.X}}; count > 1 {
		h.Axes = slices.Insert(h.Axes, 0, array.Axis{Kind: array.C, Len: count})
	}
	if len(s.Pages) > 1 {
		h.Axes = slices.Insert(h.Axes, 0, array.Axis{Len: len(s.Pages)})
	}
	first := Data(a.bands)[0]
	h.Coding, a.Sources = first.coding(), s.Files
	if h.Type = covering(a.bands); slices.ContainsFunc(Data(a.bands), func(b *Band) bool { return !sameValue(b.nodata, h.NoData) }) {
		h.NoData = nil
	}
	if a.mixed = slices.ContainsFunc(Data(a.bands),
		func(b *Band) bool { return b.slope != first.slope || b.offset != first.offset }); a.mixed {
		h.Coding = sample.Coding{Type: sample.Of("Float64")}
	}
	return a, nil
}

// shape gives the pages the axes that tifffile says they have. A TIFF's samples stay side by side, if the array is only described.
func (a *Array) shape(description string, interleaved bool) {
	h, leading := &a.Head, min(len(a.Source.Pages)-1, 1)
	within := h.Axes[leading:]
	if c := within[0]; interleaved && c.Kind == array.C {
		within = append(slices.Clone(within[1:]), c)
	}
	if h.Axes = within; leading > 0 {
		h.Axes = append(tiff.Leading(description, len(a.Source.Pages), within), within...)
	}
}

// Rest names what the file holds besides the array.
func (a *Array) Rest() string { return parts.Rest(a.Source.Name, len(a.Source.Pages)) }

// Notices tells how the raster was interpreted.
func (a *Array) Notices() []string { return a.Source.Notices }

// Close closes the files.
func (a *Array) Close() { a.Source.Close() }

// Stored returns the value that a band, from 0, stores for one of the array's.
func (a *Array) Stored(band int, x float64) float64 {
	if slope, offset := a.bands[band].coding().Scaling(); a.mixed {
		return (x - offset) / slope
	}
	return x
}

func (a *Array) Read(s array.Slab, values []float64) error {
	return array.Planes(a.Head.Shape(), len(a.Head.Axes)-2, s, values, func(band int, part array.Slab, values []float64) error {
		err := a.bands[band].Read(image.Rect(0, 0, part.Count[1], part.Count[0]).Add(image.Pt(part.Start[1], part.Start[0])), values)
		slope, offset := a.bands[band].coding().Scaling()
		for i := 0; i < len(values) && (a.mixed || a.Head.NoData != nil); i++ {
			if a.mixed {
				values[i] = slope*values[i] + offset
			} else if math.IsNaN(values[i]) {
				values[i] = *a.Head.NoData
			}
		}
		return err
	})
}
