package zarr

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// attrsBeside returns the attributes of a neighbour of the array, if they can be read.
func (f *file) attrsBeside(name string) array.Attrs {
	at, err := f.inside(path.Dir(f.at) + "/" + name)
	if err != nil || !isArray(f.folder(at)) {
		return nil
	}
	attrs, _ := readAttrs(f.folder(at))
	return attrsOf(attrs)
}

// readMapping finds the CRS where CF has it, or else where GDAL does.
func (f *file) readMapping(attrs object) {
	if name, _, _ := strings.Cut(as[string](attrs["grid_mapping"]), ":"); name != "" {
		f.Head.Mapping = f.attrsBeside(name)
	}
	if wkt := as[string](as[object](attrs["_CRS"])["wkt"]); wkt != "" && f.Head.Mapping.WKT() == "" {
		f.Head.Mapping = nest.Mapping(wkt)
	}
}

// planMapping puts the CRS of a fresh result where GDAL looks for it, and in a variable with no values, as CF does.
func (w *writer) planMapping() {
	result, wkt := &w.arrays[0], w.head.Mapping.WKT()
	if wkt != "" {
		result.attrs["_CRS"] = object{"wkt": wkt}
	}
	if len(w.head.Mapping) == 0 || result.folder == "/" {
		return
	}
	taken := func(name string) bool { return w.hasBeside(path.Join(path.Dir(result.folder), name)) }
	name := nest.FreeName(result.folder, "crs", func(name string) bool {
		return !slices.Contains(result.names, name) &&
			(!taken(name) || wkt != "" && (&file{root: w.store.root, at: result.folder}).attrsBeside(name).WKT() == wkt)
	})
	if result.attrs["grid_mapping"], result.attrs["coordinates"] = name, name; !taken(name) {
		g := w.newGrid(path.Join(path.Dir(result.folder), name), array.Header{}, []int{})
		g.Head.Type, g.doc["fill_value"] = array.Float64, fromNumber(math.NaN(), true)
		w.arrays = append(w.arrays, output{grid: g, names: []string{}, attrs: change(object{}, w.head.Mapping)})
	}
}

// hasBeside says whether a neighbour of the result is there already, and stays.
func (w *writer) hasBeside(at string) bool { return w.Into && w.image == "" && has(w.store.root, at) }

// planCoordinates names the axes, and puts beside the result the coordinates that the input has, as xarray does.
func (w *writer) planCoordinates() {
	names, result := nest.AxisNames(w.head), w.arrays[0].folder
	if w.arrays[0].names = names; w.image != "" {
		for i, a := range w.head.Axes {
			names[i] = strings.ToLower(string(a.Kind)) // as in the multiscales
		}
	} else if w.Into {
		w.fitNames(names)
	} else if i := slices.Index(names, path.Base(result)); i >= 0 {
		names[i] = nest.FreeName(result, names[i], func(string) bool { return true })
	}
	for i, a := range w.head.Axes {
		at := path.Join(path.Dir(result), names[i])
		if a.Values == nil || result == "/" || w.hasBeside(at) {
			continue
		}
		values, attrs := nest.Coordinates(a)
		g := w.newGrid(at, values.Reader().Header(), []int{a.Len})
		w.arrays = append(w.arrays, output{grid: g, values: values.Reader(), names: names[i : i+1], attrs: change(object{}, attrs)})
	}
}

// placeImage gives an image's axes their coordinates: those that lie beside it, or else those of its translation.
func (f *file) placeImage(dims []nest.Dimension) {
	axes := f.Head.Axes
	for i := range axes {
		a, first, step, moved := &axes[i], 0.0, 1.0, false
		for _, holder := range []object{f.image.levels[0].dataset, f.image.entry} {
			if scale := transform(holder, "scale"); len(scale) == len(axes) {
				first, step = first*scale[i], step*scale[i]
			}
			if shift := transform(holder, "translation"); len(shift) == len(axes) {
				first, moved = first+shift[i], true
			}
		}
		if dims != nil && dims[i].Values != nil {
			own := dims[i].Axis(a.Len)
			if a.Values, a.Attrs = own.Values, own.Attrs; own.Unit != "" {
				a.Step, a.Unit = cmp.Or(own.Step, map[bool]float64{true: a.Step}[a.Len == 1]), own.Unit
			}
		} else if moved && a.Kind != array.C && a.Len <= nest.LongestCoordinate && math.Abs(first)+math.Abs(step) <= math.MaxFloat64 {
			for k := range a.Len {
				a.Values = append(a.Values, first+float64(k)*step)
			}
		}
	}
}

// translation returns where a new image with that scale starts. It is nil at zero, and if the two would misplace a pixel.
func translation(h array.Header, scale []float64) []float64 {
	list := make([]float64, len(scale))
	for i, a := range h.Axes {
		even := a.Values != nil && (a.Len == 1 || a.Step == scale[i] && a.Values[0] < a.Values[1])
		if even && a.Kind != array.C && math.Abs(a.Values[0]) <= math.MaxFloat64 {
			list[i] = a.Values[0]
		} else if a.Values != nil && a.Kind != array.C && a.Kind != array.T {
			return nil
		}
	}
	if !slices.ContainsFunc(list, func(x float64) bool { return x != 0 }) {
		return nil
	}
	return list
}
