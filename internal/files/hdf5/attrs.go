package hdf5

// #include <stdlib.h>
// #include <hdf5.h>
import "C"

import (
	"maps"
	"slices"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/array"
)

// longestAttr is far more values than any attribute that we heed has.
const longestAttr = 1 << 10

// attrs reads those attributes of an object that are texts or numbers.
func (c *calls) attrs(object id) array.Attrs {
	all := array.Attrs{}
	if object < 0 {
		return all
	}
	for _, name := range c.names(object, attributes) {
		_ = c.scope(func(c *calls) error { // one that cannot be read is only passed on
			if a := c.attr(c.own(C.H5Aopen(object, c.text(name), 0))); c.err == nil {
				all[name] = a
			}
			return nil
		})
	}
	return all
}

func (c *calls) attr(handle id) (a array.Attr) {
	kind := c.own(C.H5Aget_type(handle))
	n, size := int(C.H5Sget_simple_extent_npoints(c.own(C.H5Aget_space(handle)))), int(C.H5Tget_size(kind))
	t, isNumber := sampleOf(kind)
	switch {
	case n < 1 || n > longestAttr || size < 1 || n*size > 1<<20:
	case isNumber:
		a = array.Numbers(t, make([]float64, n)...)
		c.ok(C.H5Aread(handle, C.H5T_NATIVE_DOUBLE_g, unsafe.Pointer(&a.Numbers[0])))
	case C.H5Tis_variable_str(kind) > 0:
		texts := make([]*C.char, n)
		c.ok(C.H5Aread(handle, kind, unsafe.Pointer(&texts[0])))
		for _, p := range texts {
			a.Text = append(a.Text, C.GoString(p))
			C.H5free_memory(unsafe.Pointer(p))
		}
	case C.H5Tget_class(kind) == C.H5T_STRING:
		data := make([]byte, n*size)
		c.ok(C.H5Aread(handle, kind, unsafe.Pointer(&data[0])))
		for item := range slices.Chunk(data, size) {
			text, _, _ := strings.Cut(string(item), "\x00")
			a.Text = append(a.Text, strings.TrimSpace(text))
		}
	}
	return a
}

// change sets and removes attributes. A single value is a scalar, unless it was a list of one.
func (c *calls) change(object id, changes array.Attrs) {
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		a, listed := changes[name], name == "DIMENSION_LABELS"
		if C.H5Aexists(object, c.text(name)) > 0 {
			c.keep(c.scope(func(c *calls) error {
				listed = C.H5Sget_simple_extent_ndims(c.own(C.H5Aget_space(c.own(C.H5Aopen(object, c.text(name), 0))))) > 0
				return nil
			}))
			c.ok(C.H5Adelete(object, c.text(name)))
		}
		if a.Empty() {
			continue
		}
		space := c.own(C.H5Screate(C.H5S_SCALAR))
		if n := len(a.Text) + len(a.Numbers); n > 1 || listed {
			space = c.space([]int{n})
		}
		if a.Text == nil {
			c.create(object, name, c.standard(a.Type, false), space, unsafe.Pointer(&a.Bytes()[0]))
			continue
		}
		var texts []*C.char
		for _, text := range a.Text {
			texts = append(texts, c.text(text))
		}
		kind := c.own(C.H5Tcopy(C.H5T_C_S1_g))
		c.ok(C.H5Tset_size(kind, C.H5T_VARIABLE))
		c.ok(C.H5Tset_cset(kind, C.H5T_CSET_UTF8))
		c.create(object, name, kind, space, unsafe.Pointer(&texts[0]))
	}
}

func (c *calls) keep(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *calls) create(object id, name string, kind, space id, values unsafe.Pointer) {
	c.keep(c.scope(func(c *calls) error {
		c.ok(C.H5Awrite(c.own(C.H5Acreate2(object, c.text(name), kind, space, 0, 0)), kind, values))
		return nil
	}))
}

// copyAttrs copies all attributes but the ties to dimension scales. A reference
// is an address, so it is copied only between a file and a copy of its bytes.
func (c *calls) copyAttrs(from, to id, twins bool) {
	for _, name := range c.names(from, attributes) {
		handle := c.own(C.H5Aopen(from, c.text(name), 0))
		kind, space := c.own(C.H5Tcopy(c.own(C.H5Aget_type(handle)))), c.own(C.H5Aget_space(handle))
		if c.err != nil || name == "DIMENSION_LIST" || !twins && C.H5Tdetect_class(kind, C.H5T_REFERENCE) > 0 {
			continue
		}
		values := C.calloc(C.size_t(max(C.H5Sget_simple_extent_npoints(space), 1)), C.H5Tget_size(kind))
		c.ok(C.H5Aread(handle, kind, values))
		c.create(to, name, kind, space, values)
		C.H5Dvlen_reclaim(kind, space, 0, values)
		C.free(values)
	}
}
