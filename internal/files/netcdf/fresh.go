package netcdf

// #include <netcdf.h>
import "C"

import (
	"path"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// fresh defines a result that no variable of the base is the model for. It gets a dimension for each
// axis, with coordinates where the step is known, or else the dimensions of the variable that it replaces.
func (w *writer) fresh(c *clone, group C.int, base *file, s array.Summary) (result variable, others []func()) {
	h := w.Header()
	for _, name := range nest.Parts(path.Dir(w.target)) {
		if C.nc_inq_ncid(group, c.text(name), &group) != 0 {
			c.ok(C.nc_def_grp(group, c.text(name), &group))
		}
	}
	var dims []C.int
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
			others = append(others, func() { c.put(v, array.Slab{Start: []int{0}, Count: []int{len(values.Numbers)}}, values.Bytes()) })
		}
	}
	result = c.newVariable(group, path.Base(w.target), types[w.stored.Name], dims)
	c.ok(C.nc_def_var_fill(group, result.id, 1, nil)) // or readers would mask the default fill of bytes
	w.compress(c.calls, result, false)
	c.setAttrs(result, result, nil, w.signed(nest.Fresh(w.From, h).Record(s)))
	return result, others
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
