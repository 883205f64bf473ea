package netcdf

// #include <netcdf.h>
// #include <netcdf_filter.h>
import "C"

import (
	"fmt"
	"iter"
	"path"
	"slices"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/hdf5"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// clone defines a file after another, since the library can neither remove a variable nor change its type.
// Its maps lead from the ids of the one to those of the other.
type clone struct {
	*calls
	enhanced     bool // the original is built on HDF5
	groups, dims map[C.int]C.int
	types        map[C.nc_type]C.nc_type
}

func (c *clone) kind(k C.nc_type) C.nc_type {
	if k > C.NC_MAX_ATOMIC_TYPE {
		return c.types[k]
	}
	return k
}

// tree defines the groups and their dimensions.
func (c *clone) tree(from, to C.int) {
	c.groups[from] = to
	unlimited := c.ids(func(n, list *C.int) C.int { return C.nc_inq_unlimdims(from, n, list) })
	for _, id := range c.ids(func(n, list *C.int) C.int { return C.nc_inq_dimids(from, n, list, 0) }) {
		name, length := c.dimension(from, id)
		if slices.Contains(unlimited, id) {
			length = C.NC_UNLIMITED
		}
		c.dims[id] = c.newDimension(to, name, length)
	}
	for _, id := range c.ids(func(n, list *C.int) C.int { return C.nc_inq_typeids(from, n, list) }) {
		c.userType(from, to, id)
	}
	source := variable{group: from, id: C.NC_GLOBAL}
	c.setAttrs(variable{group: to, id: C.NC_GLOBAL}, source, c.attrNames(source), nil)
	for _, child := range c.calls.groups(from) {
		var made C.int
		if c.ok(C.nc_def_grp(to, c.text(c.groupName(child)), &made)) {
			c.tree(child, made)
		}
	}
}

func (c *calls) newDimension(group C.int, name string, length int) (id C.int) {
	c.ok(C.nc_def_dim(group, c.text(name), C.size_t(length), &id))
	return id
}

func (c *clone) userType(from, to C.int, id C.nc_type) {
	var size, members C.size_t
	var base, made C.nc_type
	var class C.int
	name := c.text(c.name(func(text *C.char) C.int { return C.nc_inq_user_type(from, id, text, &size, &base, &members, &class) }))
	switch class {
	case C.NC_VLEN:
		c.ok(C.nc_def_vlen(to, name, c.kind(base), &made))
	case C.NC_OPAQUE:
		c.ok(C.nc_def_opaque(to, size, name, &made))
	case C.NC_ENUM:
		c.ok(C.nc_def_enum(to, base, name, &made))
		for i := range C.int(members) {
			value := unsafe.Pointer(new(uint64))
			member := c.name(func(text *C.char) C.int { return C.nc_inq_enum_member(from, id, i, text, value) })
			c.ok(C.nc_insert_enum(to, made, c.text(member), value))
		}
	case C.NC_COMPOUND:
		c.ok(C.nc_def_compound(to, size, name, &made))
		for i := range C.int(members) {
			var offset C.size_t
			var axes C.int
			var shape [C.NC_MAX_VAR_DIMS]C.int
			field := c.name(func(text *C.char) C.int {
				return C.nc_inq_compound_field(from, id, i, text, &offset, &base, &axes, &shape[0])
			})
			c.ok(C.nc_insert_array_compound(to, made, c.text(field), offset, c.kind(base), axes, &shape[0]))
		}
	}
	c.types[id] = made
}

func (c *calls) newVariable(group C.int, name string, kind C.nc_type, dims []C.int) variable {
	var id C.int
	c.ok(C.nc_def_var(group, c.text(name), kind, C.int(len(dims)), unsafe.SliceData(dims), &id))
	return variable{group: group, id: id, kind: kind, dims: dims}
}

// variable defines one with the dimensions and the storage of another, and its filters if wanted.
func (c *clone) variable(from variable, group C.int, name string, kind C.nc_type, filtered bool) variable {
	var dims []C.int
	for _, id := range from.dims {
		dims = append(dims, c.dims[id])
	}
	v := c.newVariable(group, name, kind, dims)
	if !c.enhanced || c.err != nil {
		return v
	}
	var order, unfilled, shuffle, checksum C.int
	c.ok(C.nc_inq_var_endian(from.group, from.id, &order))
	c.ok(C.nc_inq_var_fill(from.group, from.id, &unfilled, nil))
	if _, isNumber := sampleOf(kind); isNumber && order == C.NC_ENDIAN_BIG {
		c.ok(C.nc_def_var_endian(v.group, v.id, order))
	}
	if unfilled != 0 {
		C.nc_def_var_fill(v.group, v.id, unfilled, nil) // some types must be filled
	}
	if chunk := c.chunk(from); chunk != nil {
		c.ok(C.nc_def_var_chunking(v.group, v.id, C.NC_CHUNKED, sizes(chunk)))
		v.forgoCache()
	}
	if !filtered {
		return v
	}
	c.ok(C.nc_inq_var_deflate(from.group, from.id, &shuffle, nil, nil))
	c.ok(C.nc_inq_var_fletcher32(from.group, from.id, &checksum))
	if checksum != 0 {
		c.ok(C.nc_def_var_fletcher32(v.group, v.id, checksum))
	}
	if shuffle != 0 {
		c.ok(C.nc_def_var_deflate(v.group, v.id, shuffle, 0, 0))
	}
	for _, filter := range filters(from) {
		var n C.size_t
		c.ok(C.nc_inq_var_filter_info(from.group, from.id, filter, &n, nil))
		values := make([]C.uint, n+1)
		c.ok(C.nc_inq_var_filter_info(from.group, from.id, filter, &n, &values[0]))
		if filter != C.H5Z_FILTER_SHUFFLE && filter != C.H5Z_FILTER_FLETCHER32 {
			own := min(C.size_t(nest.OwnParameters(int(filter))), n)
			c.ok(C.nc_def_var_filter(v.group, v.id, filter, n-own, &values[own]))
		}
	}
	return v
}

// copyValues passes a variable of a file on, in blocks of whole chunks.
func (c *calls) copyValues(file string, from, to variable) {
	var size C.size_t
	if c.err != nil || !c.ok(C.nc_inq_type(from.group, from.kind, nil, &size)) {
		return
	}
	from.forgoCache()
	var data []byte
	for block := range c.blocks(file, from, to, int(size)) {
		data = slices.Grow(data[:0], block.Len()*int(size))[:block.Len()*int(size)]
		if c.get(from, block, data); c.err == nil {
			c.put(to, block, data)
			C.nc_reclaim_data(from.group, from.kind, unsafe.Pointer(&data[0]), C.size_t(holders(from, block)))
		}
		if c.err != nil {
			c.err = fmt.Errorf("copying %s: %w", from.path, c.err)
			return
		}
	}
}

// blocks leaves out the chunks that were never written, where the copy reads the same without them.
func (c *calls) blocks(file string, from, to variable, size int) iter.Seq[array.Slab] {
	whole, chunk := array.Slab{Start: make([]int, len(from.shape)), Count: from.shape}, c.chunk(from)
	var format C.int
	c.ok(C.nc_inq_format(from.group, &format))
	if modes[format]&C.NC_NETCDF4 != 0 && !slices.Contains(from.shape, 0) && c.fill(from) == c.fill(to) {
		// A variable gives up its name to a dimension that it is not the coordinate of.
		names := []string{path.Join(path.Dir(from.path), "_nc4_non_coord_"+path.Base(from.path)), from.path}
		if written, sparse := hdf5.Written(file, names, from.shape, chunk); sparse {
			return slices.Values(append(written, c.lastRecord(from, to)...))
		}
	}
	return whole.Blocks(nest.Block(from.shape, chunk, size))
}

// lastRecord returns a variable's last value, if an unlimited dimension of the copy has yet to grow to it.
func (c *calls) lastRecord(from, to variable) []array.Slab {
	last, grown := array.Slab{}, true
	for i, n := range from.shape {
		_, length := c.dimension(to.group, to.dims[i])
		last.Start, last.Count, grown = append(last.Start, n-1), append(last.Count, 1), grown && length == n
	}
	if grown {
		return nil
	}
	return []array.Slab{last}
}

// fill returns the bits of the number that stands where nothing was written, or zero.
func (c *calls) fill(v variable) (bits uint64) {
	if v.kind < C.NC_STRING {
		room := unsafe.Pointer(&bits)
		c.ok(C.nc_inq_var_fill(v.group, v.id, new(C.int), room))
	}
	return bits
}

// holders counts the values of a block that may point to memory of the library's.
func holders(v variable, block array.Slab) int {
	if v.kind < C.NC_STRING {
		return 0
	}
	return block.Len()
}
