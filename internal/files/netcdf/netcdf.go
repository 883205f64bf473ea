// Package netcdf reads and writes the variables of netCDF files, through libnetcdf.
package netcdf

// #include <netcdf.h>
// #include <netcdf_filter.h>
import "C"

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/hdf5"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/sample"
)

var suffixes = []string{".nc", ".nc4"}

// Format keeps all that an input holds besides its variable.
var Format = array.Format{Name: "netCDF", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan, Container: true, Cube: true,
	Holds: array.Everything}

// reads takes an HDF5 file for netCDF-4 if its name says so, or else if libnetcdf has signed it.
func reads(p array.Probe) bool {
	suffix := strings.ToLower(path.Ext(p.Path))
	if hdf5.Signed(p) {
		return slices.Contains([]string{".nc", ".nc4", ".cdf", ".grd"}, suffix) ||
			!slices.Contains(hdf5.Format.Suffixes, suffix) && bytes.Contains(p.Start, []byte("_NCProperties"))
	}
	return !p.Zipped && (p.At(0, "CDF\x01") || p.At(0, "CDF\x02") || p.At(0, "CDF\x05"))
}

type file struct {
	nest.Dataset
	name     string
	size     int64
	root     C.int
	format   C.int
	all      []variable
	variable variable
	cache    *nest.Cache // of a variable in chunks
	holes    nest.Holes
	masked   atomic.Bool // a float that readers mask has been read as NaN
}

func open(name array.Name, scratch string) (array.File, error) {
	var f *file
	err := call(func(c *calls) (err error) {
		if f, err = openTree(c, name.Path); err == nil {
			err = f.find(c, name)
		}
		if err != nil {
			return err
		}
		return f.describe(c, f.size, scratch)
	})
	if errors.As(err, &libraryError{}) {
		err = fmt.Errorf("it is cut short or damaged, or another program is writing it (%w); get it again", err)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// openTree lists the variables of a file, which the caller must close.
func openTree(c *calls, name string) (*file, error) {
	f := &file{name: name, root: -1}
	handle, err := os.Open(name)
	if err != nil {
		return f, errors.Unwrap(err)
	}
	defer handle.Close()
	f.Sources = []string{name}
	f.size, _ = handle.Seek(0, io.SeekEnd) // a file without one is cut short
	if err := CheckClassic(io.NewSectionReader(handle, 0, f.size), f.size); err != nil {
		return f, err
	}
	if err := hdf5.CheckClaims(array.Name{Path: name}, nil, nil); err != nil {
		return f, err
	}
	// By its descriptor, no name can pass for a URL, and a backslash stays one.
	var root, format C.int
	if status := C.nc_open(c.text(fmt.Sprint("/dev/fd/", handle.Fd())), C.NC_NOWRITE, &root); status == C.NC_ENOTNC {
		return f, errors.New("it does not begin as a netCDF file does; get it again, or give it the suffix of its format")
	} else if c.ok(status) && c.ok(C.nc_inq_format(root, &format)) {
		f.root, f.format, f.all = root, format, c.variables(root, "/")
	}
	return f, c.err
}

func (f *file) lookUp(name string) (variable, bool) {
	if i := slices.IndexFunc(f.all, func(v variable) bool { return v.path == name }); i >= 0 {
		return f.all[i], true
	}
	return variable{}, false
}

func (f *file) find(c *calls, name array.Name) (err error) {
	var list []nest.Candidate
	for _, v := range f.all {
		if _, isNumber := sampleOf(v.kind); isNumber {
			list = append(list, nest.Candidate{Path: v.path, Shape: v.shape, Attrs: c.attrs(v)})
		}
	}
	if f.Path, err = nest.Clean(name.Dataset); err == nil && f.Path == "/" {
		if err = f.Choose(f.name, list); err != nil {
			err = fmt.Errorf("%w%s", err, nest.List(list, `; for slice by slice, pass one as GDAL does:`, ` NETCDF:"`+f.name+`":`))
		}
	}
	f.Shown.Name = `NETCDF:"` + f.name + `":` + strings.TrimPrefix(f.Path, "/")
	f.Shown.Flat = name.Driver != "" || name.Dataset == "" && nest.Alone(list)
	var found bool
	if f.variable, found = f.lookUp(f.Path); err == nil && !found {
		err = fmt.Errorf("it has no variable %s; %s", f.Path, nest.Offer(f.name, list))
	}
	return err
}

func (f *file) describe(c *calls, stored int64, scratch string) error {
	v := f.variable
	var isNumber bool
	if f.Head.Type, isNumber = sampleOf(v.kind); !isNumber {
		return fmt.Errorf("%s does not hold real numbers, and only those can be denoised; name another variable", f.Path)
	}
	if err := cmp.Or(array.CheckStored(v.shape, func(int64) int64 { return stored }), c.checkFilters(v)); err != nil {
		return err
	}
	var dims []nest.Dimension
	for i, n := range v.shape {
		f.Head.Axes, dims = append(f.Head.Axes, array.Axis{Len: n}), append(dims, f.dimension(c, v.dims[i]))
	}
	f.NameAxes(dims)
	f.Head.Attrs = c.attrs(v)
	f.readSign()
	f.readPlace(c)
	f.readHoles(c)
	if chunk := c.chunk(v); chunk != nil {
		if err := nest.CheckChunk(chunk, f.Head); err != nil {
			return err
		}
		v.forgoCache()
		f.cache = &nest.Cache{Flat: array.Flat{Head: f.Head}, Block: nest.Block(v.shape, chunk, f.Head.Type.Size), Scratch: scratch, Load: f.load}
	}
	return nil
}

// filters returns those of a variable, in their order. A classic file has none.
func filters(v variable) []C.uint {
	var n C.size_t
	C.nc_inq_var_filter_ids(v.group, v.id, &n, nil)
	list := make([]C.uint, n+1)
	C.nc_inq_var_filter_ids(v.group, v.id, &n, &list[0])
	return list[:n]
}

func (*calls) checkFilters(v variable) error {
	for _, filter := range filters(v) {
		if C.nc_inq_filter_avail(v.group, filter) != 0 {
			name := map[C.uint]string{307: " (bzip2)", 32000: " (lzf)", 32001: " (blosc)", 32015: " (zstd)"}[filter]
			return fmt.Errorf("%s is stored with the filter %d%s, which libnetcdf lacks here; name the folder of its plug-in in HDF5_PLUGIN_PATH, or store it with zlib", v.path, filter, name)
		}
	}
	return nil
}

// dimension reads the coordinate variable of the nearest group that has one.
func (f *file) dimension(c *calls, id C.int) nest.Dimension {
	name, n := c.dimension(f.variable.group, id)
	d := nest.Dimension{Name: name}
	for at := f.Path; at != "/"; at = path.Dir(at) {
		v, _ := f.lookUp(path.Join(path.Dir(at), name))
		if _, isNumber := sampleOf(v.kind); isNumber && slices.Equal(v.dims, []C.int{id}) && n <= nest.LongestCoordinate {
			d.Attrs, d.Values = c.attrs(v), make([]float64, n)
			if C.nc_get_var_double(v.group, v.id, (*C.double)(&d.Values[0])) != 0 {
				d.Values = nil
			}
			break
		}
	}
	return d
}

// readPlace finds the CRS, and which way is up. As in GDAL, the rows rise unless their coordinates are seen to fall.
func (f *file) readPlace(c *calls) {
	name, _, _ := strings.Cut(f.Head.Attrs["grid_mapping"].String(), ":")
	if v, found := f.lookUp(path.Join(path.Dir(f.Path), name)); found {
		f.Head.Mapping = c.attrs(v)
	}
	for name := range strings.FieldsSeq(f.Head.Attrs["coordinates"].String()) {
		if v, found := f.lookUp(path.Join(path.Dir(f.Path), name)); found && len(v.dims) > 0 &&
			!slices.ContainsFunc(f.Head.Axes, func(a array.Axis) bool { return a.Name == name }) {
			f.Head.Beyond = append(f.Head.Beyond, "the coordinates "+name)
		}
	}
	if n := len(f.Head.Axes); n >= 2 {
		rows := f.Head.Axes[n-2].Values
		if y := f.Head.Index(array.Y); y >= 0 {
			rows = f.Head.Axes[y].Values
		}
		f.Shown.Upward = len(rows) < 2 || rows[0] <= rows[len(rows)-1]
	}
}

// readSign heeds _Unsigned, by which a classic file has unsigned integers.
func (f *file) readSign() {
	for unsigned, stored := range signed {
		if stored != f.Head.Type.Name || !strings.EqualFold(f.Head.Attrs["_Unsigned"].String(), "true") {
			continue
		}
		f.Head.Type = sample.Of(unsigned)
		for name, a := range f.Head.Attrs {
			if a.Type.Name == stored {
				f.Head.Attrs[name] = retype(a, f.Head.Type)
			}
		}
	}
}

// readHoles finds all that the conventions call missing: the marks, what was never written, and what is not valid.
func (f *file) readHoles(c *calls) {
	f.holes = f.ReadValues()
	h, holes := &f.Head, &f.holes
	if limits := f.Head.Attrs["valid_range"]; len(limits.Numbers) == 2 && !f.Unpacked(limits) {
		holes.Valid = array.Range{Min: limits.Numbers[0], Max: limits.Numbers[1]}
	} else if low, high := f.Head.Attrs["valid_min"], f.Head.Attrs["valid_max"]; !f.Unpacked(low) && !f.Unpacked(high) {
		holes.Valid = array.Range{Min: low.Number(holes.Valid.Min), Max: high.Number(holes.Valid.Max)}
	}
	if holes.Valid.Min > holes.Valid.Max {
		holes.Valid = array.Range{Min: math.Inf(-1), Max: math.Inf(1)}
	}
	var spare []float64 // for integers that have no mark
	var off C.int
	fill, word := []float64{0}, make([]byte, 8)
	c.ok(C.nc_inq_var_fill(f.variable.group, f.variable.id, &off, unsafe.Pointer(&word[0])))
	// Under _Unsigned the library's fill is an ordinary value.
	if h.Type.Decode(word, fill); off == 0 && h.Type.Size > 1 && f.Head.Attrs["_FillValue"].Empty() && types[h.Type.Name] == f.variable.kind {
		holes.Others, spare = append(holes.Others, fill[0]), fill
	}
	if h.Type.Lo < holes.Valid.Min {
		spare = append(spare, h.Type.Lo)
	} else if h.Type.Hi > holes.Valid.Max {
		spare = append(spare, h.Type.Hi)
	}
	if h.NoData == nil && !h.Type.Float && len(spare) > 0 {
		holes.Mark, h.NoData = spare[0], new(spare[0])
	}
}

func (f *file) load(block array.Slab) ([]byte, error) {
	data := make([]byte, block.Len()*f.Head.Type.Size)
	return data, f.get(block, data)
}

func (f *file) get(s array.Slab, data []byte) error {
	err := call(func(c *calls) error {
		c.get(f.variable, s, data)
		return nil
	})
	if err != nil {
		return fmt.Errorf("%s:%s is damaged near %v (%w); get the file again", f.name, f.Path, s.Start, err)
	}
	return nil
}

func (f *file) Read(s array.Slab, values []float64) (err error) {
	if values = values[:s.Len()]; f.cache != nil {
		err = f.cache.Read(s, values)
	} else {
		data, release := sample.Borrow[byte](s.Len() * f.Head.Type.Size)
		defer release()
		err = f.get(s, data)
		f.Head.Type.Decode(data, values)
	}
	if f.holes.Unify(values) && f.Head.NoData == nil {
		f.masked.Store(true)
	}
	return err
}

func (f *file) Close() {
	if f.cache != nil {
		f.cache.Close()
	}
	nest.Exclusively(func() {
		C.nc_close(f.root) // it was only read
		f.root = -1
	})
}
