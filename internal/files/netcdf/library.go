package netcdf

/*
#cgo pkg-config: netcdf
#include <stdlib.h>
#include <netcdf.h>
*/
import "C"

import (
	"cmp"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/sample"
)

// calls owns the strings of some calls, and keeps their first failure.
type calls struct {
	texts []unsafe.Pointer
	err   error
}

func call(work func(*calls) error) (err error) {
	nest.Exclusively(func() {
		c := &calls{}
		err = work(c)
		for _, p := range c.texts {
			C.free(p)
		}
		err = cmp.Or(c.err, err)
	})
	return err
}

type libraryError struct{ error }

func (c *calls) ok(status C.int) bool {
	if status != 0 && c.err == nil {
		c.err = libraryError{errors.New(C.GoString(C.nc_strerror(status)))}
	}
	return status == 0
}

func (c *calls) text(s string) *C.char {
	p := C.CString(s)
	c.texts = append(c.texts, unsafe.Pointer(p))
	return p
}

func (c *calls) name(get func(*C.char) C.int) string {
	var text [C.NC_MAX_NAME + 1]C.char
	c.ok(get(&text[0]))
	return C.GoString(&text[0])
}

// ids returns a list from a function that counts it first.
func (c *calls) ids(get func(count, list *C.int) C.int) []C.int {
	var count C.int
	c.ok(get(&count, nil))
	list := make([]C.int, count+1)
	c.ok(get(&count, &list[0]))
	return list[:count]
}

func (c *calls) groups(group C.int) []C.int {
	return c.ids(func(n, list *C.int) C.int { return C.nc_inq_grps(group, n, list) })
}

func (c *calls) groupName(group C.int) string {
	return c.name(func(text *C.char) C.int { return C.nc_inq_grpname(group, text) })
}

func (c *calls) dimension(group, id C.int) (name string, length int) {
	var n C.size_t
	name = c.name(func(text *C.char) C.int { return C.nc_inq_dim(group, id, text, &n) })
	return name, int(min(n, 1<<62))
}

func sizes(list []int) *C.size_t {
	converted := make([]C.size_t, len(list)+1)
	for i, n := range list {
		converted[i] = C.size_t(n)
	}
	return &converted[0]
}

var types = map[string]C.nc_type{
	"Byte": C.NC_UBYTE, "Int8": C.NC_BYTE, "UInt16": C.NC_USHORT, "Int16": C.NC_SHORT, "UInt32": C.NC_UINT, "Int32": C.NC_INT,
	"UInt64": C.NC_UINT64, "Int64": C.NC_INT64, "Float32": C.NC_FLOAT, "Float64": C.NC_DOUBLE,
}

// signed pairs each unsigned type with the one that stands in for it under _Unsigned.
var signed = map[string]string{"Byte": "Int8", "UInt16": "Int16", "UInt32": "Int32", "UInt64": "Int64"}

func sampleOf(kind C.nc_type) (sample.Type, bool) {
	for name, k := range types {
		if k == kind {
			return sample.Of(name), true
		}
	}
	return sample.Type{}, false
}

// retype reads the bytes of an attribute as another type of the same size.
func retype(a array.Attr, t sample.Type) array.Attr {
	other := array.Numbers(t, make([]float64, len(a.Numbers))...)
	t.Decode(a.Bytes(), other.Numbers)
	return other
}

// A variable with the id NC_GLOBAL stands for the attributes of its group.
type variable struct {
	group, id C.int
	kind      C.nc_type
	path      string
	dims      []C.int
	shape     []int
}

// variables lists those of a group and of all below it.
func (c *calls) variables(group C.int, at string) (list []variable) {
	for _, id := range c.ids(func(n, list *C.int) C.int { return C.nc_inq_varids(group, n, list) }) {
		v := variable{group: group, id: id}
		v.path = path.Join(at, c.name(func(text *C.char) C.int { return C.nc_inq_varname(group, id, text) }))
		v.dims = c.ids(func(n, list *C.int) C.int { return C.nc_inq_var(group, id, nil, &v.kind, n, list, nil) })
		for _, dim := range v.dims {
			_, n := c.dimension(group, dim)
			v.shape = append(v.shape, n)
		}
		list = append(list, v)
	}
	for _, child := range c.groups(group) {
		list = append(list, c.variables(child, path.Join(at, c.groupName(child)))...)
	}
	return list
}

// chunk returns nil for a variable that has none.
func (c *calls) chunk(v variable) (chunk []int) {
	var storage C.int
	room := make([]C.size_t, len(v.dims)+1)
	c.ok(C.nc_inq_var_chunking(v.group, v.id, &storage, &room[0]))
	for i := 0; storage == C.NC_CHUNKED && i < len(v.dims); i++ {
		chunk = append(chunk, int(room[i]))
	}
	return chunk
}

// forgoCache spares the megabytes that the library holds for each variable. We move whole chunks, once.
func (v variable) forgoCache() { C.nc_set_var_chunk_cache(v.group, v.id, 1, 1, 1) }

func (c *calls) get(v variable, s array.Slab, data []byte) {
	c.ok(C.nc_get_vara(v.group, v.id, sizes(s.Start), sizes(s.Count), unsafe.Pointer(&data[0])))
}

func (c *calls) put(v variable, s array.Slab, data []byte) {
	if c.err == nil {
		c.ok(C.nc_put_vara(v.group, v.id, sizes(s.Start), sizes(s.Count), unsafe.Pointer(&data[0])))
	}
}

func (c *calls) attrNames(v variable) (names []string) {
	var n C.int
	c.ok(C.nc_inq_varnatts(v.group, v.id, &n))
	for i := range n {
		names = append(names, c.name(func(text *C.char) C.int { return C.nc_inq_attname(v.group, v.id, i, text) }))
	}
	return names
}

// attrs reads those attributes that are texts or numbers.
func (c *calls) attrs(v variable) array.Attrs {
	all := array.Attrs{}
	for _, name := range c.attrNames(v) {
		var kind C.nc_type
		var n C.size_t
		c.ok(C.nc_inq_att(v.group, v.id, c.text(name), &kind, &n))
		switch t, isNumber := sampleOf(kind); {
		case n == 0:
		case isNumber:
			all[name] = array.Numbers(t, make([]float64, n)...)
			c.ok(C.nc_get_att_double(v.group, v.id, c.text(name), (*C.double)(&all[name].Numbers[0])))
		case kind == C.NC_CHAR:
			text := make([]C.char, n+1)
			c.ok(C.nc_get_att_text(v.group, v.id, c.text(name), &text[0]))
			all[name] = array.Text(strings.TrimSpace(C.GoString(&text[0])))
		case kind == C.NC_STRING:
			if texts := make([]*C.char, n); c.ok(C.nc_get_att_string(v.group, v.id, c.text(name), &texts[0])) {
				all[name] = array.Text(C.GoString(texts[0]))
				C.nc_free_string(n, &texts[0])
			}
		}
	}
	return all
}

func (c *calls) setAttr(v variable, name string, a array.Attr) {
	if a.Text != nil {
		c.ok(C.nc_put_att_text(v.group, v.id, c.text(name), C.size_t(len(a.String())), c.text(a.String())))
	} else if !a.Empty() {
		c.ok(C.nc_put_att(v.group, v.id, c.text(name), types[a.Type.Name], C.size_t(len(a.Numbers)), unsafe.Pointer(&a.Bytes()[0])))
	}
}

// setAttrs gives a variable the attributes of those names from another, in their order, with changes.
func (c *calls) setAttrs(v, from variable, names []string, changes array.Attrs) {
	for _, name := range names {
		if a, changed := changes[name]; changed {
			c.setAttr(v, name, a)
		} else {
			c.ok(C.nc_copy_att(from.group, from.id, c.text(name), v.group, v.id))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		if !slices.Contains(names, name) {
			c.setAttr(v, name, changes[name])
		}
	}
}
