package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
)

type writer struct {
	array.Request
	from    *file // nil if the input is of another format, or the output goes into another store
	store   *file // that the output goes into, if any
	head    array.Header
	options options
	version version
	image   string   // the group of an OME-Zarr image that is new or renewed
	arrays  []output // the result, and then its coarser levels or its coordinates
}

// output is an array to write. Its grid's folder is a path in the store.
type output struct {
	grid
	source string // the folder whose attributes it gets
	factor []float64
	values array.Reader // of coordinates
	// A fresh array has names for its axes, and attributes of its own.
	names []string
	attrs object
}

func plan(r array.Request) (array.Writer, error) {
	options, badOption := parseOptions(r.Creation)
	target, badPath := nest.Clean(r.Name.Dataset + "/" + options["ARRAY_NAME"])
	w := &writer{Request: r, head: r.Header, options: options, version: cmp.Or(options.version(), v2)}
	if err := cmp.Or(badOption, badPath); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(nest.Parts(target), func(name string) bool { return strings.HasPrefix(name, ".z") || name == "zarr.json" }) {
		return nil, fmt.Errorf("%s has a name that Zarr keeps for itself; name another path", target)
	}
	if r.Into {
		w.store = &file{root: stage.Resolve(r.Name.Path)}
		w.version = versionOf(w.store.root)
	}
	settle := w.planFresh
	if from, own := r.From.(*file); own && (!r.Into || from.root == w.store.root) {
		w.from, w.version, settle = from, from.grid.version, w.planDerived
	}
	if err := settle(target); err != nil {
		return nil, err
	} else if cmp.Or(options.version(), w.version) != w.version {
		return nil, fmt.Errorf("it keeps all else that a store of Zarr v%d holds, and so has that version; leave out FORMAT", w.version)
	}
	return w, nil
}

func (w *writer) newGrid(at string, h array.Header, chunk []int) grid {
	g := grid{folder: at, version: w.version, chunk: chunk, order: array.InOrder(len(chunk)), separator: ".", doc: object{"fill_value": nil}}
	if g.Head = h; w.version == v3 {
		g.prefix = []string{"c"}
	}
	if w.version == v3 || len(chunk) > 1 {
		g.separator = "/"
	}
	if h.NoData != nil {
		g.fill, g.doc["fill_value"] = *h.NoData, fromNumber(*h.NoData, h.Type.Float)
	}
	return g
}

func (w *writer) planFresh(target string) (err error) {
	asImage := w.options["ARRAY_NAME"] == ""
	if w.Into {
		if target, asImage, err = w.placeInStore(target); err != nil {
			return err
		}
	}
	if head, fits := imageHeader(w.head); fits && asImage {
		w.head, w.image, target = head, target, path.Join(target, "0")
	}
	g := w.newGrid(target, w.head, nest.NewChunk(w.head))
	g.codecs = options{}.compressor("BLOSC", w.version)
	if err := w.add(output{grid: g, attrs: object{}}); err != nil {
		return err
	}
	w.planCoordinates()
	w.planMapping()
	return nil
}

func (w *writer) planDerived(target string) (err error) {
	f := w.from
	if within, _ := filepath.Rel(f.root, stage.Resolve(w.Name.Path)); within != "." && filepath.IsLocal(within) {
		return errors.New("it would lie inside the input, all of which it copies; write it beside the input")
	}
	if target, err = f.inside(target); err != nil {
		return err
	}
	if err := w.add(output{grid: *f.grid, source: f.grid.folder}); err != nil {
		return err
	}
	if target != "/" && target != f.at && (f.image == nil || target != f.image.group) {
		w.arrays[0].folder = target
		return w.checkPlace(f, target)
	}
	if w.Into {
		if err := nest.MayReplace(w.Request, target); err != nil {
			return err
		}
	}
	if w.arrays[0].folder = f.at; f.image == nil {
		return nil
	}
	w.image = f.image.group
	return w.planLevels()
}

func (w *writer) planLevels() error {
	f := w.from
	for _, l := range f.image.levels[1:] {
		g, err := readGrid(f.folder(l.at))
		if err == nil {
			err = g.checkCodecs()
		}
		if err != nil {
			return fmt.Errorf("the level %s cannot be rebuilt: %w", l.at, err)
		}
		fine, coarse := w.head.Shape(), g.Head.Shape()
		if !slices.EqualFunc(fine, coarse, func(a, b int) bool { return a >= b }) || slices.ContainsFunc(w.arrays, func(o output) bool { return o.folder == l.at }) {
			return fmt.Errorf("the level %s, of %s, is no coarser level of %s; correct the multiscales of the input", l.at, array.Describe(coarse), array.Describe(fine))
		}
		g.findNesting()
		factor := factors(fine, coarse, transform(f.image.levels[0].dataset, "scale"), transform(l.dataset, "scale"))
		o := output{grid: *g, source: g.folder, factor: factor}
		o.folder = l.at
		if err := w.add(o); err != nil {
			return err
		}
	}
	return nil
}

// add plans an array with the output's type, and with the storage that is asked for.
func (w *writer) add(o output) (err error) {
	t := w.head.Type
	retyped := o.Half || o.Head.Type.Name != t.Name
	o.Half, o.Head.Type, o.Head.NoData, o.fill = false, t, w.head.NoData, t.Nearest(o.fill)
	if retyped && o.doc["fill_value"] != nil {
		o.doc = amended(o.doc, object{"fill_value": fromNumber(o.fill, t.Float)})
	}
	o.separator, o.codecs = cmp.Or(w.options["DIM_SEPARATOR"], o.separator), w.recode(&o.grid, retyped)
	if _, given := w.options["BLOCKSIZE"]; given {
		if o.chunk, err = w.options.chunk(&o.grid); err != nil {
			return err
		}
	}
	if s := o.shard; s != nil {
		o.shard = &shard{Place: s.Place, shape: s.shape, order: array.InOrder(len(s.shape)), first: s.first, summed: s.summed}
		if s.check(o.chunk) != nil {
			return fmt.Errorf("its shards of %s do not divide into such chunks; give another BLOCKSIZE", array.Describe(s.shape))
		}
	}
	w.arrays = append(w.arrays, o)
	return nil
}

// recode returns the codecs that an array is written with.
func (w *writer) recode(g *grid, retyped bool) (list []object) {
	if name := w.options["COMPRESS"]; name != "" {
		return w.options.compressor(name, w.version)
	}
	for _, c := range g.codecs {
		switch name := id(c); {
		case name == "delta" && g.Head.Type.Float: // the differences of floats do not add up to them again
			continue
		case name == "delta":
			c = amended(c, object{"dtype": g.dtype(), "astype": g.dtype()})
		case name == "shuffle" && retyped:
			c = amended(c, object{"elementsize": fromNumber(float64(g.size()), false)})
		case name == "bz2": // which we can only decode
			c = options{"ZLEVEL": "6"}.compressor("DEFLATE", w.version)[0]
		}
		list = append(list, c)
	}
	return list
}

func (w *writer) Header() array.Header { return w.head }

func (w *writer) Begin(root string) (*array.Place, error) {
	var folders []string
	for _, o := range w.arrays {
		if _, err := o.encode(make([]byte, o.chunkBytes())); err != nil {
			return nil, fault.Inputf("cannot encode chunks as those of the input are (%w); give --co COMPRESS=DEFLATE", err)
		}
		folders = append(folders, o.folder)
	}
	var err error
	if w.Into {
		err = w.copyDocuments(root)
	} else if w.from != nil {
		err = w.from.copyMembers(root, folders)
	}
	for _, at := range folders {
		err = cmp.Or(err, stage.MakeFolder(filepath.Join(root, at)), w.version.makeGroups(root, at))
	}
	return nil, err
}

func (w *writer) workers(o output) int {
	return max(min(w.Threads, 2*nest.LargeChunk/o.chunkBytes(), 4), 1)
}

// Finish deals the files of all levels to the threads of all ranks in turn.
func (w *writer) Finish(t halo.Transport, root string, values array.Reader, s array.Summary) error {
	for _, o := range w.arrays {
		if len(o.chunk) == 0 { // a CRS has only attributes
			continue
		}
		o.folder = filepath.Join(root, o.folder)
		source := values
		if o.values != nil {
			source = o.values
		}
		if o.factor != nil {
			source = coarser{values, o.Head, o.factor}
		}
		errs := make([]error, w.workers(o))
		var workers sync.WaitGroup
		for worker := range errs {
			workers.Go(func() {
				turn := 0
				for block := range o.Head.Whole().Blocks(o.unit()) {
					if errs[worker] == nil && turn%t.Size() == t.Rank() && turn/t.Size()%len(errs) == worker {
						errs[worker] = o.store(source, block)
					}
					turn++
				}
			})
		}
		workers.Wait()
		if err := cmp.Or(errs...); err != nil {
			return err
		}
	}
	if t.Rank() != 0 {
		return nil
	}
	return w.describe(root, s)
}

func (w *writer) describe(root string, s array.Summary) error {
	if w.image != "" {
		folder := filepath.Join(root, w.image)
		attrs, err := readAttrs(folder)
		if w.from == nil {
			attrs = w.version.imageAttrs(w.head, s)
		}
		renewWindows(attrs, w.head, s)
		if err := cmp.Or(err, w.version.writeAttrs(folder, attrs)); err != nil {
			return err
		}
	}
	for i, o := range w.arrays {
		attrs, err := w.attrs(i, s)
		if err != nil {
			return err
		}
		folder := filepath.Join(root, o.folder)
		err = writeDocument(filepath.Join(folder, w.version.file(".zarray")), o.forXarray(attrs, s))
		if err := cmp.Or(err, w.version.writeAttrs(folder, attrs), w.version.consolidate(root, o.folder)); err != nil {
			return err
		}
	}
	return nil
}

// forXarray returns the array's document. It names the axes and marks the holes, there or in the attributes, as xarray expects.
func (o output) forXarray(attrs object, s array.Summary) object {
	doc, nodata := o.spell(), o.Head.NoData
	if o.version == v3 {
		if o.names != nil {
			doc["dimension_names"] = o.names
		}
		if o.Head.Type.Float && doc["dimension_names"] != nil {
			encodeFill(attrs)
		}
		return doc
	}
	// In v2 it masks fill_value, and heeds _FillValue only if that is null. No chunk is left out, so either will do.
	hides := s.Min <= o.fill && o.fill <= s.Max
	if o.names != nil {
		attrs["_ARRAY_DIMENSIONS"] = o.names
	} else if attrs["_ARRAY_DIMENSIONS"] != nil && doc["fill_value"] != nil {
		if nodata != nil && (hides || attrs["_FillValue"] != nil) {
			doc["fill_value"] = fromNumber(*nodata, o.Head.Type.Float)
		} else if hides {
			doc["fill_value"] = nil
		}
	}
	return doc
}

func (w *writer) attrs(i int, s array.Summary) (object, error) {
	if o := w.arrays[i]; w.from == nil && i > 0 {
		return o.attrs, nil
	} else if w.from == nil {
		return change(o.attrs, nest.Fresh(w.head).Record(s)), nil
	}
	attrs, err := readAttrs(w.arrays[i].source)
	if err != nil {
		return nil, err
	}
	was := nest.Dataset{Head: w.from.Head}
	was.Head.Attrs = attrsOf(attrs)
	return change(attrs, was.Changes(w.head, s)), nil
}
