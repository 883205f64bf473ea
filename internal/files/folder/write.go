package folder

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/tiff"
)

// writer is an output. Its first axes count the files, and the others are those of a slice.
type writer struct {
	request array.Request // for one slice
	from    *stack        // the input, if it is a folder
	first   array.Writer  // of the first slice, unless the slices are written as rasters
	head    array.Header
	leading int
}

func (w *writer) Header() array.Header { return w.head }

func plan(r array.Request) (array.Writer, error) {
	w, axes := &writer{request: r, head: r.Header}, r.Header.Axes
	var outer, inner []array.Axis
	if w.from, _ = r.From.(*stack); w.from != nil {
		outer, inner = axes[:w.from.leading], axes[w.from.leading:]
		if !slices.EqualFunc(inner, w.from.head.Axes[w.from.leading:], func(a, b array.Axis) bool { return a.Kind == b.Kind }) {
			w.from = nil // the user has made the slices run another way
		}
	}
	if w.from == nil {
		outer, inner = nil, r.Header.Arranged("YX").Axes
		for i, a := range axes {
			if a.Kind == array.C && a.Len == 3 && i == len(axes)-1 { // RGB
				inner = append(inner, a)
			} else if a.Len > 1 && a.Kind != array.Y && a.Kind != array.X {
				outer = append(outer, a)
			}
		}
	}
	if w.request.Header.Axes, w.request.From = inner, nil; w.from == nil || w.from.asTIFF {
		err := w.withSlice(0, "", func(r array.Request) (err error) {
			w.first, err = tiff.PlanSlice(r)
			return err
		})
		if err != nil {
			return nil, err
		}
		w.head, inner = w.first.Header(), w.first.Header().Axes
	}
	w.leading, w.head.Axes = len(outer), slices.Concat(outer, inner)
	return w, nil
}

// name returns that of a slice's file. It is the input's, unless that format may not hold the type.
func (w *writer) name(i int) string {
	if w.from != nil {
		if name := w.from.names[i]; w.from.asTIFF || suffix(name) == ".tif" || w.request.Header.Type.Name == w.from.head.Type.Name {
			return name
		}
		return stem(w.from.names[i]) + ".tif"
	}
	var parts []string
	for k, at := range w.head.Plane(w.leading, i).Start[:w.leading] {
		a := w.head.Axes[k]
		parts = append(parts, fmt.Sprintf("%c%0*d", a.Kind, max(len(strconv.Itoa(a.Len-1)), 4), at))
	}
	return cmp.Or(strings.ToLower(strings.Join(parts, "_")), "slice") + ".tif"
}

// withSlice lends the request for one file of a folder.
func (w *writer) withSlice(i int, folder string, use func(array.Request) error) error {
	r := w.request
	if r.Name = (array.Name{Path: filepath.Join(folder, w.name(i))}); w.from == nil {
		return use(r)
	}
	return w.from.slices.With(i, func(f array.File) error {
		r.From = f
		return use(r)
	})
}

// Begin tries the first slice, so that what its format refuses is known before any solving.
func (w *writer) Begin(path string) (*array.Place, error) {
	if err := os.Mkdir(path, 0o777); err != nil {
		return nil, err
	}
	return nil, cmp.Or(w.write(0, path, nil, nil), os.RemoveAll(path), os.Mkdir(path, 0o777))
}

// Finish has each rank write a share of the files.
func (w *writer) Finish(t halo.Transport, path string, values array.Reader, s array.Summary) error {
	count := array.Header{Axes: w.head.Axes[:w.leading]}.Whole().Len()
	for i := count * t.Rank() / t.Size(); i < count*(t.Rank()+1)/t.Size(); i++ {
		slice := values
		for _, place := range w.head.Plane(w.leading, i).Start[:w.leading] {
			slice = array.At(slice, 0, place)
		}
		if err := w.write(i, path, slice, s.Record); err != nil {
			return err
		}
	}
	return nil
}

// write writes one slice, or with no values only begins to.
func (w *writer) write(i int, folder string, values array.Reader, record []string) error {
	return w.withSlice(i, folder, func(r array.Request) error {
		if from, ok := r.From.(*raster.Array); ok {
			return writeRaster(r, from, values, record)
		}
		return writeTIFF(r, values, record)
	})
}
