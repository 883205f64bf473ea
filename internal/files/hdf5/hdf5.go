// Package hdf5 reads and writes the datasets of HDF5 and NeXus files, through libhdf5.
package hdf5

// #include <hdf5.h>
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

var suffixes = []string{".h5", ".hdf5", ".hdf", ".he5", ".nxs", ".nx"}

// Format keeps all that an input holds besides its dataset.
var Format = array.Format{Name: "HDF5", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan, Container: true, Cube: true,
	Holds: array.Holds{Kinds: "TCZYX", Coordinates: true, Unit: true, Marks: true, CRS: true}}

// reads leaves to GDAL the formats that are built on HDF5 and have drivers of their own.
func reads(p array.Probe) bool {
	return Signed(p) && !slices.Contains([]string{".bag", ".kea"}, strings.ToLower(filepath.Ext(p.Path)))
}

// Signed says whether a file has the signature of HDF5, which a user block may precede.
func Signed(p array.Probe) bool {
	for at := 0; at < len(p.Start) && !p.Zipped; at = max(2*at, 512) {
		if p.At(at, "\x89HDF\r\n\x1a\n") {
			return true
		}
	}
	return false
}

type file struct {
	nest.Dataset
	name       string
	root, data id
	resolved   string // Path, without soft links
	foreign    bool   // the dataset is in another file
	borrowed   bool   // its values are elsewhere: it is virtual, or has external storage
	odd        bool   // its type is none of ours
	lossy      bool   // a filter would change new values
	bigEndian  bool
	chunk      []int
	holes      nest.Holes
	values     interface {
		array.Reader
		Close()
	}
}

func open(name array.Name, scratch string) (array.File, error) {
	handle, err := os.Open(name.Path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	f := &file{name: name.Path}
	flat := &array.Flat{File: handle}
	f.Sources, f.values = []string{name.Path}, flat
	err = call(func(c *calls) error {
		if C.H5Fis_hdf5(c.text(name.Path)) <= 0 {
			return errors.New("it does not begin as an HDF5 file does; get it again, or give it the suffix of its format")
		}
		root := c.own(C.H5Fopen(c.text(name.Path), 0, 0))
		if c.err != nil {
			return c.err
		}
		data, err := f.find(c, root, name.Dataset)
		if err != nil {
			return err
		}
		f.root, f.data = root, data
		f.Shown.Name, f.Shown.Flat = `HDF5:"`+name.Path+`":/`+f.Path, name.Driver != "" || name.Dataset == "" && alone(c, root, data)
		C.H5Iinc_ref(root)
		C.H5Iinc_ref(data)
		return f.describe(c, flat, scratch)
	})
	if errors.As(err, &libraryError{}) && (strings.Contains(err.Error(), " lock ") || strings.Contains(err.Error(), "open for write")) {
		err = fmt.Errorf("another program is writing it (%w); close it there", err)
	} else if errors.As(err, &libraryError{}) {
		err = fmt.Errorf("it is cut short or damaged (%w); get it again", err)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *file) describe(c *calls, flat *array.Flat, scratch string) error {
	kind, storage, shape := c.own(C.H5Dget_type(f.data)), c.own(C.H5Dget_create_plist(f.data)), c.shape(f.data)
	var isNumber bool
	if f.Head.Type, isNumber = sampleOf(kind); !isNumber {
		return fmt.Errorf("%s does not hold real numbers, and only those can be denoised; name another dataset, or convert it", f.Path)
	}
	for _, n := range shape {
		f.Head.Axes = append(f.Head.Axes, array.Axis{Len: n})
	}
	f.bigEndian = C.H5Tget_order(kind) == C.H5T_ORDER_BE
	f.odd = C.H5Tequal(kind, c.standard(f.Head.Type, f.bigEndian)) <= 0
	if bits := 8 * int(C.H5Tget_size(kind)); bits != 8*f.Head.Type.Size {
		f.Tell("the input's %d-bit values are read as %s, which is the output's type unless --type names another", bits, f.Head.Type.Name)
	}
	if err := cmp.Or(f.checkFilters(storage), f.checkSources(c, storage)); err != nil {
		return err
	}
	var stored int64
	for _, name := range f.Sources {
		if info, err := os.Stat(name); err == nil {
			stored += info.Size()
		}
	}
	if err := array.CheckStored(shape, func(int64) int64 { return stored }); err != nil {
		return err
	}
	if C.H5Pget_layout(storage) == C.H5D_CHUNKED {
		f.chunk = lengths(func(room *C.hsize_t) C.int { return C.H5Pget_chunk(storage, C.H5S_MAX_RANK, room) })
		if err := nest.CheckChunk(f.chunk, f.Head); err != nil {
			return err
		}
	}
	f.Head.Attrs = c.attrs(f.data)
	f.holes = f.ReadValues()
	if wkt := f.Head.Attrs.WKT(); wkt != "" {
		f.Head.Mapping = nest.Mapping(wkt)
	}
	f.readAxes(c)
	if offset := offsetOf(f.data); offset >= 0 && !f.odd && !f.foreign && !f.borrowed {
		flat.Head, flat.Place = f.Head, array.Place{Offset: offset, BigEndian: f.bigEndian}
		return flat.Check()
	}
	flat.Close()
	f.values = &nest.Cache{Flat: array.Flat{Head: f.Head}, Block: nest.Block(shape, f.chunk, f.Head.Type.Size), Scratch: scratch, Load: f.load}
	return nil
}

// offsetOf returns where the values of a contiguous dataset lie, or -1.
func offsetOf(data id) int64 {
	// Behind a user block, the library adds its size even to the mark for no address.
	if C.H5Dget_storage_size(data) == 0 {
		return -1
	}
	return int64(C.H5Dget_offset(data))
}

func (f *file) checkFilters(storage id) error {
	for i := range C.H5Pget_nfilters(storage) {
		var name [64]C.char
		filter := C.H5Pget_filter2(storage, C.uint(i), nil, nil, nil, C.size_t(len(name)), &name[0], nil)
		if f.lossy = f.lossy || nest.Lossy(int(filter)); C.H5Zfilter_avail(filter) <= 0 {
			return fmt.Errorf("%s is stored with the filter %d (%s), which libhdf5 lacks here; name the folder of its plug-in in HDF5_PLUGIN_PATH, or store it with gzip",
				f.Path, filter, cmp.Or(C.GoString(&name[0]), "unnamed"))
		}
	}
	return nil
}

// checkSources lists the other files that hold values. The library would make up those of a missing one.
func (f *file) checkSources(c *calls, storage id) error {
	home := fetch(func(text *C.char, n C.size_t) C.ssize_t { return C.H5Fget_name(f.data, text, n) })
	if f.foreign {
		f.Sources = append(f.Sources, home)
	}
	for _, part := range c.externals(storage) {
		if info, err := os.Stat(part.file); err != nil || part.end > uint64(info.Size()) {
			return fmt.Errorf("the values of %s lie in %s, which is missing or cut short; get that file too", f.Path, part.file)
		}
		f.Sources, f.borrowed = append(f.Sources, part.file), true
	}
	f.borrowed = f.borrowed || C.H5Pget_layout(storage) == C.H5D_VIRTUAL
	for _, source := range c.virtuals(storage) {
		if err := f.checkVirtual(c, home, source.file, source.target); err != nil {
			return err
		}
	}
	return nil
}

// checkVirtual looks for a source where the library does.
func (f *file) checkVirtual(c *calls, home, source, dataset string) error {
	relative, places := source, []string{}
	if source == "." {
		places = []string{home}
	} else if filepath.IsAbs(source) {
		relative, places = filepath.Base(source), []string{source}
	}
	for _, folder := range append(filepath.SplitList(os.Getenv("HDF5_VDS_PREFIX")), filepath.Dir(home), ".") {
		places = append(places, filepath.Join(folder, relative))
	}
	return c.scope(func(c *calls) error {
		for _, place := range places {
			if data := c.object(c.try(C.H5Fopen(c.text(place), 0, 0)), dataset); isDataset(data) {
				f.Sources = append(f.Sources, place)
				return f.checkFilters(c.own(C.H5Dget_create_plist(data)))
			}
		}
		return fmt.Errorf("%s takes values from %s:%s, which is missing or damaged; put that file beside this one", f.Path, source, dataset)
	})
}

func (f *file) load(block array.Slab) ([]byte, error) {
	data := make([]byte, block.Len()*f.Head.Type.Size)
	err := call(func(c *calls) error {
		c.transfer(f.data, block, f.Head.Type, data, false)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s:%s is damaged near %v (%w); get the file again", f.name, f.Path, block.Start, err)
	}
	return data, nil
}

func (f *file) Read(s array.Slab, values []float64) error {
	err := f.values.Read(s, values)
	f.holes.Unify(values[:s.Len()])
	return err
}

func (f *file) Close() {
	f.values.Close()
	_ = call(func(c *calls) error { // it was only read
		if f.data > 0 {
			c.ids, f.data = []id{f.root, f.data}, 0
		}
		return nil
	})
}
