package folder

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/geom"
)

func writeTIFF(r array.Request, values array.Reader, record []string) error {
	w, err := tiff.PlanSlice(r)
	if err != nil {
		return err
	}
	place, err := w.Begin(r.Name.Path)
	if err != nil || values == nil {
		return err
	}
	h := w.Header()
	if got, want := describe(h), describe(values.Header()); got != want {
		return fault.Inputf("%s would have %s, and the first slice %s; save all slices with one program, or write a single file", filepath.Base(r.Name.Path), got, want)
	}
	s, err := ranges(values)
	if s.Record = record; err == nil && place != nil {
		err = fill(r.Name.Path, *place, values)
	}
	if err != nil {
		return err
	}
	return w.Finish(halo.Alone(), r.Name.Path, values, s)
}

func fill(path string, place array.Place, values array.Reader) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	flat := array.Flat{File: file, Place: place, Head: values.Header()}
	return cmp.Or(array.Pieces(values, flat.Head.Whole(), flat.Write), file.Close())
}

// ranges returns as much of a slice's summary as a TIFF uses.
func ranges(values array.Reader) (s array.Summary, err error) {
	h := values.Header()
	shape, nodata := h.Shape(), *cmp.Or(h.NoData, new(math.NaN()))
	if c := h.Index(array.C); c >= 0 {
		shape[c] = 1
	}
	for channel := range h.Whole().Blocks(shape) {
		r := array.Range{Min: math.Inf(1), Max: math.Inf(-1)}
		err = cmp.Or(err, array.Pieces(values, channel, func(_ array.Slab, values []float64) error {
			for _, x := range values {
				if x != nodata && math.Abs(x) <= math.MaxFloat64 {
					r = array.Range{Min: min(r.Min, x), Max: max(r.Max, x)}
				}
			}
			return nil
		}))
		if r.Min > r.Max {
			r = array.Range{}
		}
		if s.Channels = append(s.Channels, r); len(s.Channels) == 1 {
			s.Range = r
		}
		s.Range = array.Range{Min: min(s.Min, r.Min), Max: max(s.Max, r.Max)}
	}
	return s, err
}

// writeRaster writes a slice as an image of its own would be. That looks at all files
// round it, so it is done in an empty folder, from which the files are then moved.
func writeRaster(r array.Request, from *raster.Array, values array.Reader, record []string) error {
	folder, name := filepath.Split(r.Name.Path)
	apart, err := os.MkdirTemp(folder, ".")
	if err != nil {
		return err
	}
	if err := putRaster(filepath.Join(apart, name), r, from, values, record); err != nil {
		return fault.WithStatus(fault.Status(err), errors.New(strings.ReplaceAll(err.Error(), apart+"/", "")))
	}
	entries, err := os.ReadDir(apart)
	for _, e := range entries {
		if _, missing := os.Lstat(filepath.Join(folder, e.Name())); missing == nil {
			return fmt.Errorf("two slices both make the file %s", e.Name())
		}
		err = cmp.Or(err, os.Rename(filepath.Join(apart, e.Name()), filepath.Join(folder, e.Name())))
	}
	return cmp.Or(err, os.Remove(apart))
}

func putRaster(path string, r array.Request, from *raster.Array, values array.Reader, record []string) error {
	options, h := array.Options{Creation: r.Creation}, r.Header
	if h.Type.Name != from.Header().Type.Name {
		options.Type = h.Type.Name
	}
	out, err := raster.NewOutput(halo.Alone(), 1, from.Source, path, options)
	if err != nil {
		return err
	}
	defer out.Discard()
	if err := out.Begin([]geom.Layout{field.Uncut(geom.Flat(from.Source.Pages[0].Bounds).Size())}); err != nil || values == nil {
		return err
	}
	// A hole that only the user has named is data to the slice, and keeps its value.
	marked := h.NoData != nil && from.Header().NoData != nil && *h.NoData == h.Type.Nearest(*from.Header().NoData)
	for band := range h.Axis(array.C).Len {
		err := out.Put(band, func(b geom.Box, pixels []float64) error {
			skip := 3 - len(h.Axes)
			err := values.Read(array.Slab{Start: []int{band, b.Min.Y, b.Min.X}[skip:], Count: []int{1, b.Size().Y, b.Size().X}[skip:]}, pixels)
			for i, x := range pixels {
				if pixels[i] = from.Stored(band, x); marked && x == *h.NoData {
					pixels[i] = math.NaN()
				}
			}
			return err
		}, record)
		if err != nil {
			return err
		}
	}
	return out.Publish()
}
