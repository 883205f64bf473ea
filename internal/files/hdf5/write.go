package hdf5

// #include <hdf5.h>
// #include <hdf5_hl.h>
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// The flags of H5Fopen and H5Fcreate, whose macros cgo cannot read.
const (
	readWrite = 1
	truncate  = 2
)

type writer struct {
	array.Request
	array.Notes
	from    *file  // nil if the input is of another format
	base    string // the file that the output starts as a copy of, if any
	own     bool   // that is the input
	target  string
	beside  bool // the result is added, and the input's dataset stays
	level   int
	chunk   []int
	inPlace bool
}

func plan(r array.Request) (array.Writer, error) {
	target, badPath := nest.Target(r)
	level, badOption := nest.Deflation(r.Creation)
	w := &writer{Request: r, target: target, level: level}
	if w.from, _ = r.From.(*file); w.from != nil && level != 0 {
		w.chunk = w.from.chunk
	}
	if w.chunk == nil && level > 0 {
		w.chunk = nest.NewChunk(r.Header)
	}
	if r.Into {
		w.base = r.Name.Path
	} else if w.from != nil {
		w.base = w.from.name
	}
	if err := cmp.Or(badPath, badOption); err != nil || w.base == "" {
		return w, err
	}
	w.own = w.from != nil && stage.Same(w.base, w.from.name)
	err := call(w.findTarget)
	if errors.As(err, &libraryError{}) {
		err = nest.Foreign(err)
	}
	return w, err
}

// findTarget follows the soft links to the result's place, and refuses one that holds what must stay.
func (w *writer) findTarget(c *calls) error {
	root := c.own(C.H5Fopen(c.text(w.base), 0, 0))
	var last link
	w.target, last = c.resolve(root, w.target)
	if !w.Into {
		w.tellOfRelatives(c, root)
	}
	if w.beside = !w.own || w.target != w.from.resolved; !w.beside && !w.Into {
		return nil
	} else if last.file != "" && !w.own {
		return fmt.Errorf("%s is behind an external link to %s; name the dataset in that file", w.target, last.file)
	}
	for name := path.Dir(w.target); name != "/"; name = path.Dir(name) {
		if c.link(root, name).exists && C.H5Iget_type(c.object(root, name)) != C.H5I_GROUP {
			return nest.Taken(name)
		}
	}
	switch old := c.object(root, w.target); {
	case !c.link(root, w.target).exists:
		return nil
	case !isDataset(old) || C.H5DSis_scale(old) > 0 || w.beside && last.file != "":
		return nest.Taken(w.target)
	}
	return nest.MayReplace(w.Request, w.target)
}

func (w *writer) Header() array.Header { return w.Request.Header }

// Begin starts from a copy of the container's bytes, or of an HDF5 input's, which keeps even what we cannot read.
func (w *writer) Begin(name string) (place *array.Place, err error) {
	if w.base != "" {
		if err := nest.CopyFile(w.base, name); err != nil {
			return nil, err
		}
	}
	err = call(func(c *calls) error {
		var root id
		if w.base == "" {
			root = c.own(C.H5Fcreate(c.text(name), truncate, 0, 0))
		} else if root = c.own(C.H5Fopen(c.text(name), readWrite, 0)); w.beside && c.link(root, w.target).exists {
			c.remove(root, w.target)
		}
		define := w.fresh
		if w.own {
			define = w.replace
		}
		data := define(c, root)
		if offset := offsetOf(data); offset >= 0 && w.chunk == nil {
			place, w.inPlace = &array.Place{Offset: offset, BigEndian: w.from != nil && w.from.bigEndian}, true
		}
		return nil
	})
	return place, err
}

// remove takes a dataset's name away, and its ties to dimension scales unless it has another.
func (c *calls) remove(root id, name string) {
	c.keep(c.scope(func(c *calls) error {
		old := c.object(root, name)
		for axis := range c.shape(old) {
			for _, scale := range c.scales(old, axis) {
				if linksTo(old) == 1 {
					c.ok(C.H5DSdetach_scale(old, scale, C.uint(axis)))
				}
			}
		}
		return nil
	}))
	c.ok(C.H5Ldelete(root, c.text(name), 0))
}

func linksTo(object id) int {
	var info C.H5O_info_t
	C.H5Oget_info2(object, &info, 1) // which asks for the basics
	return int(info.rc)
}

// withGroups has a new link make the groups above it.
func (c *calls) withGroups() id {
	list := c.own(C.H5Pcreate(C.H5P_CLS_LINK_CREATE_ID_g))
	c.ok(C.H5Pset_create_intermediate_group(list, 1))
	return list
}

// create makes the dataset, with the input's chunks, filters and room to grow.
func (w *writer) create(c *calls, root id) id {
	h, f := w.Header(), w.from
	storage, space := c.own(C.H5Pcreate(C.H5P_CLS_DATASET_CREATE_ID_g)), c.space(h.Shape())
	if f != nil && !f.borrowed {
		storage = c.own(C.H5Dget_create_plist(f.data))
	}
	if f != nil && f.chunk != nil && w.chunk != nil {
		space = c.own(C.H5Dget_space(f.data))
	}
	w.renewFilters(c, storage)
	if w.chunk == nil {
		c.ok(C.H5Pset_layout(storage, C.H5D_CONTIGUOUS))
		c.ok(C.H5Pset_alloc_time(storage, C.H5D_ALLOC_TIME_EARLY))
		c.ok(C.H5Pset_fill_time(storage, C.H5D_FILL_TIME_NEVER))
	} else {
		c.ok(C.H5Pset_chunk(storage, C.int(len(w.chunk)), sizes(w.chunk)))
		c.ok(C.H5Pset_alloc_time(storage, C.H5D_ALLOC_TIME_INCR))
	}
	if w.level > 0 {
		c.ok(C.H5Pset_shuffle(storage))
		c.ok(C.H5Pset_deflate(storage, C.uint(w.level)))
	}
	if h.NoData != nil {
		c.ok(C.H5Pset_fill_value(storage, c.standard(h.Type, false), unsafe.Pointer(&array.Numbers(h.Type, *h.NoData).Bytes()[0])))
	}
	return c.own(C.H5Dcreate2(root, c.text(w.target), c.standard(h.Type, f != nil && f.bigEndian), space, c.withGroups(), storage, 0))
}

// renewFilters readies the filters of the input for a new dataset, unless the user has asked for others.
func (w *writer) renewFilters(c *calls, storage id) {
	for i := C.H5Pget_nfilters(storage) - 1; i >= 0; i-- {
		var flags C.uint
		var values [64]C.uint
		n := C.size_t(len(values))
		filter := C.H5Pget_filter2(storage, C.uint(i), &flags, &n, &values[0], 0, nil, nil)
		if own := C.size_t(nest.OwnParameters(int(filter))); w.level != nest.AsItWas || nest.Lossy(int(filter)) {
			c.ok(C.H5Premove_filter(storage, filter))
		} else if own > 0 && n >= own {
			c.ok(C.H5Pmodify_filter(storage, filter, flags, n-own, &values[own]))
		}
	}
}

// replace readies the dataset in the copy. It keeps the old one if that can hold the result.
func (w *writer) replace(c *calls, root id) id {
	f := w.from
	if !w.beside && !f.foreign && !f.borrowed && !f.odd && !f.lossy && w.level == nest.AsItWas && w.Header().Type.Name == f.Head.Type.Name {
		return c.own(C.H5Oopen(root, c.text(w.target), 0))
	}
	if w.unfold(c, root); c.err != nil {
		return -1
	}
	scales := make([][]id, len(f.Head.Axes))
	c.keep(c.scope(func(inner *calls) error {
		for axis := 0; !f.foreign && axis < len(scales); axis++ {
			old := inner.object(root, f.resolved)
			scales[axis] = c.scales(old, axis)
			for i := 0; !w.beside && i < len(scales[axis]); i++ {
				inner.ok(C.H5DSdetach_scale(old, scales[axis][i], C.uint(axis)))
			}
		}
		return nil
	}))
	var aliases []string
	if !w.beside {
		address := c.link(root, w.target).address
		c.ok(C.H5Ldelete(root, c.text(w.target), 0))
		for _, name := range c.names(root, descendants) {
			if address != 0 && c.link(root, name).address == address {
				aliases = append(aliases, name)
				c.ok(C.H5Ldelete(root, c.text(name), 0))
			}
		}
	}
	data := w.create(c, root)
	c.copyAttrs(f.data, data, !f.foreign)
	for _, name := range aliases {
		c.ok(C.H5Lcreate_hard(data, c.text("."), root, c.text(name), 0, 0))
	}
	for axis, list := range scales {
		for _, scale := range list {
			c.ok(C.H5DSattach_scale(data, scale, C.uint(axis)))
		}
	}
	return data
}

// unfold makes each external group above the target a group of the output, with an
// external link for each member. So nothing is ever written to another file.
func (w *writer) unfold(c *calls, root id) {
	name := "/"
	for _, part := range nest.Parts(path.Dir(w.target)) {
		name = path.Join(name, part)
		l := c.link(root, name)
		if l.file == "" {
			continue
		}
		old := c.own(C.H5Oopen(w.from.root, c.text(name), 0))
		c.ok(C.H5Ldelete(root, c.text(name), 0))
		group := c.own(C.H5Gcreate2(root, c.text(name), 0, 0, 0))
		c.copyAttrs(old, group, false)
		for _, member := range c.names(old, members) {
			c.ok(C.H5Lcreate_external(c.text(l.file), c.text(path.Join(l.target, member)), group, c.text(member), 0, 0))
		}
	}
}

// fresh describes the axes by labels and dimension scales, and a NeXus file's by an NXdata group as well.
func (w *writer) fresh(c *calls, root id) id {
	h, data := w.Header(), w.create(c, root)
	names, attrs := nest.AxisNames(h), nest.Fresh(h)
	if attrs["DIMENSION_LABELS"] = array.Text(names...); w.from != nil {
		c.copyAttrs(w.from.data, data, false)
	}
	var microns []float64
	for _, a := range h.Axes {
		if n := len(microns); n < 3 && a.Kind == array.Kind("ZYX"[n]) && a.Step*array.Metres(a.Unit) > 0 {
			microns = append(microns, a.StepIn("um"))
		}
	}
	if len(microns) == 3 {
		attrs["element_size_um"] = array.Numbers(array.Float64, microns...)
	}
	if wkt := h.Mapping.WKT(); wkt != "" {
		attrs["crs_wkt"] = array.Text(wkt)
	}
	c.change(data, attrs)
	plotted, axes := map[string]id{"data": data}, slices.Repeat([]string{"."}, len(names))
	for i, a := range h.Axes {
		values, attrs := nest.Coordinates(a)
		if values.Empty() {
			continue
		}
		scale := w.scale(c, root, names[i], values, attrs)
		c.ok(C.H5DSattach_scale(data, scale, C.uint(i)))
		plotted[names[i]], axes[i] = scale, names[i]
	}
	if strings.HasPrefix(strings.ToLower(path.Ext(w.Name.Path)), ".nx") && !w.Into && !c.link(root, "entry").exists {
		for _, name := range append([]string{"data"}, axes...) {
			if name != "." {
				c.ok(C.H5Lcreate_hard(plotted[name], c.text("."), root, c.text("/entry/data/"+name), c.withGroups(), 0))
			}
		}
		c.change(c.object(root, "/"), array.Attrs{"default": array.Text("entry")})
		c.change(c.object(root, "/entry"), array.Attrs{"NX_class": array.Text("NXentry"), "default": array.Text("data")})
		c.change(c.object(root, "/entry/data"),
			array.Attrs{"NX_class": array.Text("NXdata"), "signal": array.Text("data"), "axes": array.Text(axes...)})
	}
	return data
}

// scale makes a dimension scale beside the result, or finds one that is the same.
func (w *writer) scale(c *calls, root id, axis string, values array.Attr, attrs array.Attrs) (scale id) {
	group, n := path.Dir(w.target), len(values.Numbers)
	name := path.Join(group, nest.FreeName(w.target, axis, func(name string) bool {
		if scale = c.object(root, path.Join(group, name)); !isDataset(scale) || C.H5DSis_scale(scale) <= 0 {
			return !c.link(root, path.Join(group, name)).exists
		}
		theirs, numbers := c.coordinates(scale, n)
		return slices.Equal(numbers, values.Numbers) && theirs["units"].String() == attrs["units"].String()
	}))
	if scale < 0 {
		scale = c.own(C.H5Dcreate2(root, c.text(name), c.standard(values.Type, false), c.space([]int{n}), 0, 0, 0))
		c.transfer(scale, array.Slab{Start: []int{0}, Count: []int{n}}, values.Type, values.Bytes(), true)
		c.change(scale, attrs)
		c.ok(C.H5DSset_scale(scale, c.text(axis)))
	}
	return scale
}

// Finish runs on rank 0 alone, as the library is serial.
func (w *writer) Finish(t halo.Transport, name string, values array.Reader, s array.Summary) error {
	if t.Rank() != 0 {
		return nil
	}
	h, changes := w.Header(), array.Attrs{}.Record(s)
	if w.from != nil {
		changes = w.from.Changes(h, s)
	}
	return call(func(c *calls) error {
		data := c.own(C.H5Oopen(c.own(C.H5Fopen(c.text(name), readWrite, 0)), c.text(w.target), 0))
		if c.change(data, changes); c.err != nil || w.inPlace {
			return c.err
		}
		return nest.Pour(values, w.chunk, func(block array.Slab, bytes []byte) error {
			if err := c.scope(func(c *calls) error {
				c.transfer(data, block, h.Type, bytes, true)
				return nil
			}); err != nil {
				return fmt.Errorf("%s: %w", w.target, err)
			}
			return nil
		})
	})
}
