package netcdf

// #include <netcdf.h>
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// modes has the flags that create each kind of file.
var modes = map[C.int]C.int{
	C.NC_FORMAT_CLASSIC: 0, C.NC_FORMAT_64BIT_OFFSET: C.NC_64BIT_OFFSET, C.NC_FORMAT_64BIT_DATA: C.NC_64BIT_DATA,
	C.NC_FORMAT_NETCDF4: C.NC_NETCDF4, C.NC_FORMAT_NETCDF4_CLASSIC: C.NC_NETCDF4 | C.NC_CLASSIC_MODEL,
}

// defaultFills has what readers take for a hole where there is no _FillValue.
var defaultFills = map[string]float64{
	"Int16": -32767, "UInt16": 65535, "Int32": -2147483647, "UInt32": 4294967295, "Float32": 0x1.ep122, "Float64": 0x1.ep122,
}

type writer struct {
	array.Request
	from     *file // nil if the input is of another format, or the output goes into another file
	target   string
	format   C.int
	stored   sample.Type // which is signed where the kind of file has no other
	spare    array.Attr  // the mark of holes, where there are none and the default would not do
	level    int
	kind     string // of file, if the user has chosen one
	bottomUp bool   // the rows are turned over, as readers of rasters expect them
}

func plan(r array.Request) (array.Writer, error) {
	target, badPath := nest.Target(r)
	w := &writer{Request: r, target: target, stored: r.Header.Type, bottomUp: len(r.Header.Bands) > 0}
	badOption := w.readOptions()
	if f, own := r.From.(*file); own && (!r.Into || stage.Same(f.name, r.Name.Path)) {
		w.from = f
	}
	if err := cmp.Or(badPath, badOption); err != nil {
		return nil, err
	}
	return w, call(func(c *calls) error {
		return w.withBase(c, func(base *file) error { return cmp.Or(w.chooseKind(base), w.checkTarget(c, base)) })
	})
}

// kinds has the names that GDAL gives the kinds of file.
var kinds = map[string]C.int{
	"NC": C.NC_FORMAT_CLASSIC, "NC2": C.NC_FORMAT_64BIT_OFFSET, "NC4": C.NC_FORMAT_NETCDF4, "NC4C": C.NC_FORMAT_NETCDF4_CLASSIC,
}

// readOptions takes those of GDAL's driver. The ones that only shape its own additions have no effect.
func (w *writer) readOptions() (err error) {
	var rest []string
	for _, option := range w.Creation {
		key, value, _ := strings.Cut(strings.ToUpper(option), "=")
		switch _, known := kinds[value]; {
		case key == "FORMAT" && known:
			w.kind = value
		case key == "WRITE_BOTTOMUP":
			w.bottomUp = w.bottomUp && !slices.Contains([]string{"NO", "FALSE", "OFF", "0"}, value)
		case !strings.HasPrefix(key, "WRITE_") && !slices.Contains([]string{"CHUNKING", "TYPE_LONLAT", "PIXELTYPE"}, key):
			rest = append(rest, option)
		}
	}
	w.level, err = nest.Deflation(rest)
	return err
}

// withBase lends the file that the output is defined after: the input, the container, or else an empty one.
func (w *writer) withBase(c *calls, use func(*file) error) error {
	if w.from != nil || !w.Into {
		return use(cmp.Or(w.from, &file{root: -1, format: C.NC_FORMAT_NETCDF4}))
	}
	base, err := openTree(c, w.Name.Path)
	if err != nil {
		c.err = nil
		return nest.Foreign(err)
	}
	defer C.nc_close(base.root) // it is only read
	return use(base)
}

// chooseKind settles the kind of file, and the type that stands for the result's in it.
func (w *writer) chooseKind(base *file) error {
	if w.format = cmp.Or(kinds[w.kind], base.format); w.level > 0 && modes[w.format]&C.NC_NETCDF4 == 0 {
		w.format = C.NC_FORMAT_NETCDF4_CLASSIC // the nearest kind that can be compressed
		if base.format == C.NC_FORMAT_64BIT_DATA {
			w.format = C.NC_FORMAT_NETCDF4
		}
	}
	narrow := w.format != C.NC_FORMAT_NETCDF4 && w.format != C.NC_FORMAT_64BIT_DATA
	if name, unsigned := signed[w.stored.Name]; unsigned && (narrow || types[name] == base.variable.kind && w.stored.Name == base.Head.Type.Name) {
		w.stored = sample.Of(name)
	}
	if narrow && w.stored.Name == "Int64" {
		return errors.New("it is a classic file, which has no 64-bit integers; choose another --type")
	}
	return nil
}

func (w *writer) checkTarget(c *calls, base *file) (err error) {
	for _, v := range base.all {
		switch {
		case v.path == w.target && w.target == base.Path && !w.Into:
		case v.path == w.target && len(v.dims) > 1:
			err = cmp.Or(err, nest.MayReplace(w.Request, w.target))
		case strings.HasPrefix(v.path+"/", w.target+"/") || strings.HasPrefix(w.target, v.path+"/"):
			return nest.Taken(w.target)
		}
		err = cmp.Or(err, c.checkFilters(v))
	}
	if f := w.from; err == nil && f != nil && path.Dir(w.target) != path.Dir(f.Path) {
		return fmt.Errorf("the result stays in the group of %s, where its dimensions are; name a path in %s", f.Path, path.Dir(f.Path))
	}
	return err
}

func (w *writer) Header() array.Header { return w.Request.Header }

// Begin only tries the definitions, so that a fault shows before the solve. They depend on the result.
func (w *writer) Begin(name string) (*array.Place, error) {
	if err := w.write(name, array.NewReader(w.Header(), nil), array.Summary{}); errors.As(err, &libraryError{}) {
		return nil, fault.Inputf("cannot write %s in %s (%w); choose another path or --type, or write a .h5", w.target, w.Name.Path, err)
	} else if err != nil {
		return nil, err
	}
	return nil, os.Remove(name)
}

// Finish writes on rank 0 alone, as the library is serial.
func (w *writer) Finish(t halo.Transport, name string, values array.Reader, s array.Summary) error {
	if collective.Any(t, w.from != nil && w.from.masked.Load()) && w.Header().Type.Float && w.Header().NoData == nil {
		values = refilled{values}
	}
	if t.Rank() != 0 {
		return nil
	}
	var err error
	if w.spare, err = spareMark(values, s); err != nil {
		return err
	}
	return w.write(name, values, s)
}

// spareMark returns an unused value to declare as the mark of holes, if readers would otherwise mask the default one among the data.
func spareMark(values array.Reader, s array.Summary) (mark array.Attr, err error) {
	h := values.Header()
	fill, has := defaultFills[h.Type.Name]
	if !has || h.Type.Float || h.NoData != nil || fill < s.Min || fill > s.Max {
		return mark, nil
	}
	const tried = 1 << 16 // values, from the least of the type
	used, masked := make([]bool, tried), false
	err = array.Pieces(values, h.Whole(), func(_ array.Slab, piece []float64) error {
		for _, x := range piece {
			if masked = masked || x == fill; x-h.Type.Lo < tried {
				used[int(x-h.Type.Lo)] = true
			}
		}
		return nil
	})
	if i := slices.Index(used, false); masked && i >= 0 {
		mark = array.Numbers(h.Type, h.Type.Lo+float64(i))
	}
	return mark, err
}

// refilled has the default fill in place of NaN, so that readers mask it as they did in the input.
type refilled struct{ array.Reader }

func (r refilled) Read(s array.Slab, values []float64) error {
	err := r.Reader.Read(s, values)
	for i, x := range values[:s.Len()] {
		if math.IsNaN(x) {
			values[i] = defaultFills["Float64"]
		}
	}
	return err
}

// write makes the file: with no summary, only its definitions.
func (w *writer) write(name string, values array.Reader, s array.Summary) error {
	return stage.Plainly(name, func(name string) error {
		return call(func(c *calls) error {
			return w.withBase(c, func(base *file) error { return w.create(c, name, base, values, s) })
		})
	})
}

func (w *writer) create(c *calls, name string, base *file, values array.Reader, s array.Summary) error {
	var root C.int
	if !c.ok(C.nc_create(c.text(name), modes[w.format], &root)) {
		return nil
	}
	defer func() { c.ok(C.nc_close(root)) }()
	if modes[w.format]&C.NC_NETCDF4 == 0 {
		c.ok(C.nc_set_fill(root, C.NC_NOFILL, new(C.int))) // or all would be written twice
	}
	fillings, others := w.define(c, root, base, values, s)
	if c.err != nil || !c.ok(C.nc_enddef(root)) || s.Channels == nil {
		return nil
	}
	for _, write := range others {
		write()
	}
	for _, f := range fillings {
		err := nest.Pour(f.values, c.chunk(f.variable), func(block array.Slab, data []byte) error {
			c.put(f.variable, block, data)
			return c.err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) compress(c *calls, v variable, h array.Header, chunked bool) {
	if w.level > 0 && !chunked {
		c.ok(C.nc_def_var_chunking(v.group, v.id, C.NC_CHUNKED, sizes(nest.NewChunk(h))))
		v.forgoCache()
	}
	if w.level > 0 {
		c.ok(C.nc_def_var_deflate(v.group, v.id, 1, 1, C.int(w.level)))
	}
}

// define defines all that the base has, and the result. It returns the new variables, and what copies the others.
func (w *writer) define(calls *calls, root C.int, f *file, values array.Reader, s array.Summary) (fillings []filling, others []func()) {
	c := &clone{calls, modes[f.format]&C.NC_NETCDF4 != 0, map[C.int]C.int{}, map[C.int]C.int{}, map[C.nc_type]C.nc_type{}}
	if f.root >= 0 {
		c.tree(f.root, root)
	}
	for _, from := range f.all {
		if from.path != w.target && c.err == nil {
			v := c.variable(from, c.groups[from.group], path.Base(from.path), c.kind(from.kind), true)
			c.setAttrs(v, from, c.attrNames(from), nil)
			others = append(others, func() { c.copyValues(f.name, from, v) })
		}
		if from.path == f.Path && c.err == nil {
			result := c.variable(from, c.groups[from.group], path.Base(w.target), types[w.stored.Name], w.level == nest.AsItWas)
			w.compress(calls, result, w.Header(), f.cache != nil)
			c.setAttrs(result, from, c.attrNames(from), w.changes(s))
			fillings = append(fillings, filling{result, values})
		}
	}
	if w.from == nil {
		fillings = w.fresh(c, root, f, values, s)
	}
	return fillings, others
}

func (w *writer) changes(s array.Summary) array.Attrs {
	h, f := w.Header(), w.from
	changes := f.Changes(h, s)
	// A hole that had no mark needs one, unless it has the default.
	if fill, has := defaultFills[h.Type.Name]; h.NoData != nil && f.Head.Attrs["_FillValue"].Empty() &&
		f.Head.Attrs["missing_value"].Empty() && (!has || fill != *h.NoData || w.stored.Name != h.Type.Name) {
		changes["_FillValue"] = array.Numbers(h.Type, *h.NoData)
	}
	if h.Type.Name != f.Head.Type.Name {
		changes["_Unsigned"] = array.Attr{}
	}
	for name := range f.Head.Attrs {
		if strings.HasPrefix(name, "_Quantize") { // the result has all its digits
			changes[name] = array.Attr{}
		}
	}
	return w.signed(changes)
}

// signed completes the attributes, and gives them the type that the result is stored as, where that stands in for an unsigned one.
func (w *writer) signed(attrs array.Attrs) array.Attrs {
	if !w.spare.Empty() {
		attrs["_FillValue"] = w.spare
	}
	if t := w.Header().Type; w.stored.Name != t.Name {
		attrs["_Unsigned"] = array.Text("true")
		for name, a := range attrs {
			if a.Type.Name == t.Name {
				attrs[name] = retype(a, w.stored)
			}
		}
	}
	return attrs
}
