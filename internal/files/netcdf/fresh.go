package netcdf

// #include <netcdf.h>
import "C"

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// A filling is a variable that has been defined, and the values that it is to get.
type filling struct {
	variable
	values array.Reader
}

// fresh defines a result that no variable of the base is the model for, and all that describes it.
func (w *writer) fresh(c *clone, root C.int, base *file, values array.Reader, s array.Summary) (list []filling) {
	group := root
	for _, name := range nest.Parts(path.Dir(w.target)) {
		if C.nc_inq_ncid(group, c.text(name), &group) != 0 {
			c.ok(C.nc_def_grp(group, c.text(name), &group))
		}
	}
	if w.bottomUp {
		values = array.Flipped(values, values.Header().Index(array.Y))
	}
	results := w.results(values)
	h := results[0].Header()
	dims, list := w.dimensions(c, group, base, h)
	placing, grids := w.place(c, group, h, dims)
	for _, r := range results {
		v, attrs := c.newVariable(group, r.Name, types[w.stored.Name], dims), nest.Fresh(h)
		c.ok(C.nc_def_var_fill(group, v.id, 1, nil)) // or readers would mask the default fill of bytes
		w.compress(c.calls, v, h, false)
		maps.Copy(attrs, r.attrs)
		maps.Copy(attrs, placing)
		c.setAttrs(v, v, nil, w.signed(attrs.Record(s)))
		list = append(list, filling{v, r})
	}
	if global := (variable{group: root, id: C.NC_GLOBAL}); !w.Into && len(h.Bands) > 0 {
		c.setAttrs(global, global, nil, h.Global)
		c.setAttr(global, "Conventions", array.Text("CF-1.8"))
	}
	return append(list, grids...)
}

// place defines the CRS and the coordinates of each pixel. It returns the attributes that refer to them.
func (w *writer) place(c *clone, group C.int, h array.Header, dims []C.int) (attrs array.Attrs, list []filling) {
	free := func(name string) string {
		return nest.FreeName(w.target, name, func(name string) bool { return C.nc_inq_varid(group, c.text(name), new(C.int)) != 0 })
	}
	if attrs = (array.Attrs{}); len(h.Mapping) > 0 {
		attrs["grid_mapping"] = array.Text(free("crs"))
		v := c.newVariable(group, attrs["grid_mapping"].String(), C.NC_INT, nil)
		c.setAttrs(v, v, nil, h.Mapping)
	}
	for _, g := range h.Grids {
		if g.Name = free(g.Name); w.bottomUp {
			g.Reader = array.Flipped(g.Reader, 0)
		}
		v := c.newVariable(group, g.Name, types[g.Header().Type.Name], []C.int{dims[h.Index(array.Y)], dims[h.Index(array.X)]})
		c.setAttrs(v, v, nil, nest.Fresh(g.Header()))
		list, attrs["coordinates"] = append(list, filling{v, g}), array.Text(strings.TrimSpace(attrs["coordinates"].String()+" "+g.Name))
	}
	return attrs, list
}

type result struct {
	array.Grid
	attrs array.Attrs
}

// results is the one variable of an array. A raster has one for each band, unless the user has named a dataset.
func (w *writer) results(values array.Reader) (list []result) {
	h := values.Header()
	switch {
	case len(h.Bands) == 1 && w.Name.Dataset == "":
		return []result{{array.Grid{Name: cmp.Or(h.Bands[0].Name, "Band1"), Reader: values}, h.Bands[0].Attrs}}
	case len(h.Bands) == 0 || w.Name.Dataset != "" || len(h.Axes) != 3:
		return []result{{Grid: array.Grid{Name: path.Base(w.target), Reader: values}}}
	}
	for i, b := range h.Bands {
		name := b.Name
		if name == "" || slices.ContainsFunc(list, func(r result) bool { return r.Name == name }) {
			name = fmt.Sprint("Band", i+1)
		}
		list = append(list, result{array.Grid{Name: name, Reader: array.At(values, h.Index(array.C), i)}, b.Attrs})
	}
	return list
}

// dimensions defines one for each axis, with its coordinates, or finds one of the base that serves.
func (w *writer) dimensions(c *clone, group C.int, base *file, h array.Header) (dims []C.int, list []filling) {
	old, _ := base.lookUp(w.target)
	for i, name := range nest.AxisNames(h) {
		values, attrs := nest.Coordinates(h.Axes[i])
		if values.Empty() && slices.Equal(old.shape, h.Shape()) {
			dims = append(dims, c.dims[old.dims[i]])
			continue
		}
		id, found := C.int(0), false
		name = nest.FreeName(w.target, name, func(name string) bool {
			_, taken := base.lookUp(path.Join(path.Dir(w.target), name))
			if found = C.nc_inq_dimid(group, c.text(name), &id) == 0; !found {
				return !taken
			}
			return c.serves(base, id, h.Axes[i].Len, values.Numbers)
		})
		if !found {
			id = c.newDimension(group, name, h.Axes[i].Len)
		}
		if dims = append(dims, id); !found && !values.Empty() {
			v := c.newVariable(group, name, C.NC_DOUBLE, dims[i:])
			c.setAttrs(v, v, nil, attrs)
			list = append(list, filling{v, values.Reader()})
		}
	}
	return dims, list
}

// serves says whether a dimension that came from the base has that length, and those coordinates if any are given.
func (c *clone) serves(base *file, id C.int, length int, values []float64) bool {
	for _, v := range base.all {
		if i := slices.IndexFunc(v.dims, func(dim C.int) bool { return c.dims[dim] == id }); i >= 0 {
			user := &file{all: base.all, variable: v}
			user.Path = v.path
			return v.shape[i] == length && (values == nil || slices.Equal(user.dimension(c.calls, v.dims[i]).Values, values))
		}
	}
	return false
}
