// Package zarr reads and writes the arrays of Zarr v2 and v3 folders, with the conventions of OME-Zarr and of xarray.
package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

var suffixes = []string{".zarr"}

// Format keeps all that an input holds besides its array.
var Format = array.Format{Name: "Zarr", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan, Folder: true, Container: true,
	Holds: array.Holds{Kinds: "TCZYX", Coordinates: true, Unit: true, Marks: true, CRS: true}}

func reads(p array.Probe) bool { return p.Folder && isNode(p.Path) }

type file struct {
	nest.Dataset
	name   string
	root   string // absolute, without links
	at     string // the array's path in it
	grid   *grid
	image  *image // nil if the array is no level of an OME-Zarr
	values *nest.Cache
	holes  nest.Holes
}

func open(name array.Name, scratch string) (array.File, error) {
	root, err := filepath.Abs(name.Path)
	if err == nil {
		root, err = filepath.EvalSymlinks(root)
	}
	switch {
	case err != nil:
		return nil, cmp.Or(errors.Unwrap(err), err)
	case !isNode(root):
		return nil, errors.New("it is no folder with a zarr.json, a .zarray or a .zgroup; name the top of a store, and unpack one that is zipped")
	}
	f := &file{name: name.Path, root: root}
	f.Sources = []string{name.Path}
	if err := f.find(name.Dataset); err != nil {
		return nil, err
	}
	if err := f.describe(scratch); err != nil {
		return nil, err
	}
	f.Shown.Name, f.Shown.Flat = `ZARR:"`+root+`":`+f.at, len(f.Head.Axes) == 2 && (name.Dataset == "" || name.Driver != "")
	if f.at == "/" {
		f.Shown.Name = root
	}
	return f, nil
}

func (f *file) folder(at string) string { return filepath.Join(f.root, at) }

// inside returns a path in the store without its links, and refuses one that leads outside.
func (f *file) inside(text string) (string, error) {
	at, err := nest.Clean(text)
	if err != nil {
		return "", err
	}
	if found, err := filepath.EvalSymlinks(f.folder(at)); err == nil {
		if at, _ = filepath.Rel(f.root, found); !filepath.IsLocal(at) {
			return "", fmt.Errorf("%s is a link that leads outside the store; name %s itself", text, found)
		}
	}
	return path.Clean("/" + at), nil
}

// survey lists the arrays under a group. An OME-Zarr image counts as one, under its group's path.
func (f *file) survey(at string) (list []nest.Candidate) {
	attrs, _ := readAttrs(f.folder(at))
	g, _ := readGrid(f.folder(at))
	if im, _ := f.readImage(at); im != nil {
		g, _ = readGrid(f.folder(im.levels[0].at))
	}
	if g != nil {
		return []nest.Candidate{{Path: at, Shape: g.Head.Shape(), Attrs: attrsOf(attrs)}}
	}
	for _, name := range f.members(at) {
		list = append(list, f.survey(name)...)
	}
	return list
}

func (f *file) members(at string) (list []string) {
	if !isGroup(f.folder(at)) || len(nest.Parts(at)) == array.MostDepth {
		return nil
	}
	entries, _ := os.ReadDir(f.folder(at))
	for _, e := range entries {
		if e.IsDir() {
			list = append(list, path.Join(at, e.Name()))
		}
	}
	return list
}

// find settles the array: the one that is named, the finest level of an image, or the only one in a group.
func (f *file) find(named string) (err error) {
	if f.at, err = f.inside(named); err != nil {
		return err
	}
	if !isNode(f.folder(f.at)) {
		return fmt.Errorf("it has no array or group %s; %s", f.at, nest.Offer(f.name, f.survey("/")))
	}
	f.image, err = f.readImage(f.at)
	if err == nil && f.image == nil && !isArray(f.folder(f.at)) {
		if err = f.Choose(f.name, f.survey(f.at)); err == nil {
			f.at = f.Path
			f.image, err = f.readImage(f.at)
		}
	}
	if f.image != nil {
		f.at = f.image.levels[0].at
	}
	for above := f.at; f.image == nil && err == nil && above != "/"; {
		above = path.Dir(above)
		f.image, err = f.imageOf(above, f.at)
	}
	if f.Path = f.at; f.image != nil || f.at == "/" {
		f.Path = ""
	}
	return err
}

// stored adds up the files of a folder, until they are enough.
func stored(folder string, enough int64) (bytes int64) {
	_ = filepath.WalkDir(folder, func(name string, _ fs.DirEntry, _ error) error { // what cannot be read counts for nothing
		if info, err := os.Stat(name); err == nil && !info.IsDir() {
			bytes += info.Size()
		}
		if bytes >= enough {
			return fs.SkipAll
		}
		return nil
	})
	return bytes
}

func (f *file) describe(scratch string) (err error) {
	if f.grid, err = readGrid(f.folder(f.at)); err != nil {
		return err
	}
	g, shape := f.grid, f.grid.Head.Shape()
	attrs, err := readAttrs(g.folder)
	absurd := array.CheckStored(shape, func(enough int64) int64 { return stored(g.folder, enough) })
	if err := cmp.Or(err, absurd, g.checkCodecs()); err != nil {
		return err
	}
	f.Head, f.values = g.Head, g.reader(scratch)
	f.Head.Attrs = attrsOf(attrs)
	if f.holes = f.ReadValues(); g.Half {
		f.Tell("the input's float16 values are read as Float32, which is the output's type unless --type names another")
	}
	f.readMapping(attrs)
	var dims []nest.Dimension
	names, _ := readDimensions(g.folder)
	for i, name := range names {
		dims = append(dims, f.dimension(name, shape[i], scratch))
	}
	if f.image != nil {
		err = f.readImageAxes()
		f.placeImage(dims)
		return err
	} else if dims == nil {
		return nil
	}
	f.NameAxes(dims)
	if g.version == v2 && g.fill != 0 && !math.IsNaN(g.fill) && f.Head.NoData == nil {
		f.Head.NoData = new(g.fill) // zero is Zarr's default, and so no sign of intent
		f.Tell("its fill_value, %v, marks holes, as it does for xarray", g.fill)
	}
	return nil
}

// dimension reads the coordinates that xarray puts beside an array, if they can be read.
func (f *file) dimension(name string, n int, scratch string) nest.Dimension {
	d := nest.Dimension{Name: name}
	at, err := f.inside(path.Dir(f.at) + "/" + name)
	if err != nil {
		return d
	}
	g, err := readGrid(f.folder(at))
	if err != nil || !slices.Equal(g.Head.Shape(), []int{n}) || n > nest.LongestCoordinate || g.checkCodecs() != nil {
		return d
	}
	attrs, _ := readAttrs(g.folder)
	reader := g.reader(scratch)
	defer reader.Close()
	if d.Attrs, d.Values = attrsOf(attrs), make([]float64, n); reader.Read(g.Head.Whole(), d.Values) != nil {
		d.Values = nil
	}
	return d
}

func (f *file) Read(s array.Slab, values []float64) error {
	err := f.values.Read(s, values)
	f.holes.Unify(values[:s.Len()])
	return err
}

func (f *file) Close() { f.values.Close() }
