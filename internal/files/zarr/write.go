package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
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
	from   *file // nil if the input is of another format, or the output goes into another store
	store  *file // that the output goes into, if any
	head   array.Header
	level  int
	image  string   // the group of an OME-Zarr image that is new or renewed
	arrays []output // the result, and then its coarser levels or its coordinates
	names  []string // of its axes, if it is fresh
}

// output is an array to write. Its grid's folder is a path in the store.
type output struct {
	grid
	source string // the folder whose attributes it gets
	factor []float64
	// Coordinates have values and attributes of their own.
	values array.Reader
	attrs  object
}

func plan(r array.Request) (array.Writer, error) {
	level, badOption := nest.Deflation(r.Creation)
	target, badPath := nest.Clean(r.Name.Dataset)
	w := &writer{Request: r, head: r.Header, level: level}
	if err := cmp.Or(badOption, badPath); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(nest.Parts(target), func(name string) bool { return strings.HasPrefix(name, ".z") }) {
		return nil, fmt.Errorf("%s has a name that Zarr keeps for itself; name another path", target)
	}
	if r.Into {
		w.store = &file{root: stage.Resolve(r.Name.Path)}
	}
	if from, own := r.From.(*file); own && (!r.Into || from.root == w.store.root) {
		w.from = from
		return w, w.planDerived(target)
	}
	asImage := true
	if r.Into {
		var err error
		if target, asImage, err = w.placeInStore(target); err != nil {
			return nil, err
		}
	}
	if head, fits := imageHeader(r.Header); fits && asImage {
		w.head, w.image, target = head, target, path.Join(target, "0")
	}
	g := grid{folder: target, chunk: nest.NewChunk(w.head), separator: "/", doc: object{"zarr_format": 2, "order": "C", "filters": nil, "fill_value": 0}}
	g.Head, g.doc["shape"], g.doc["chunks"] = w.head, w.head.Shape(), g.chunk
	g.doc["compressor"] = object{"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 0}
	if w.head.NoData != nil {
		g.fill = *w.head.NoData
	}
	w.arrays = []output{{grid: w.adapt(g)}}
	w.planCoordinates()
	return w, nil
}

// planCoordinates names the axes, and puts beside the result the coordinates that the input has, as xarray does.
func (w *writer) planCoordinates() {
	if w.names = nest.AxisNames(w.head); w.image != "" {
		for i, a := range w.head.Axes {
			w.names[i] = strings.ToLower(string(a.Kind)) // as in the multiscales
		}
	} else if w.Into {
		w.fitNames(w.names)
	}
	for i, a := range w.head.Axes {
		at := path.Join(path.Dir(w.arrays[0].folder), w.names[i])
		if a.Values == nil || w.arrays[0].folder == "/" || w.Into && w.image == "" && has(w.store.root, at) {
			continue
		}
		values, attrs := nest.Coordinates(a)
		g := grid{folder: at, chunk: []int{a.Len}, separator: ".", doc: object{
			"zarr_format": 2, "order": "C", "filters": nil, "fill_value": nil, "compressor": nil,
			"dtype": "<f8", "shape": []int{a.Len}, "chunks": []int{a.Len},
		}}
		g.Head = values.Reader().Header()
		w.arrays = append(w.arrays, output{grid: g, values: values.Reader(), attrs: change(object{"_ARRAY_DIMENSIONS": w.names[i : i+1]}, attrs)})
	}
}

func (w *writer) planDerived(target string) (err error) {
	f := w.from
	if within, _ := filepath.Rel(f.root, stage.Resolve(w.Name.Path)); within != "." && filepath.IsLocal(within) {
		return errors.New("it would lie inside the input, all of which it copies; write it beside the input")
	}
	if target, err = f.inside(target); err != nil {
		return err
	}
	w.arrays = []output{{grid: w.adapt(*f.grid), source: f.grid.folder}}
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
		o := output{grid: w.adapt(*g), source: g.folder, factor: factors(fine, coarse, f.image.levels[0].scale, l.scale)}
		o.folder = l.at
		w.arrays = append(w.arrays, o)
	}
	return nil
}

// adapt gives an array the output's type, and the compression that is asked for.
func (w *writer) adapt(g grid) grid {
	t, order := w.head.Type, "<"
	if t.Size == 1 {
		order = "|"
	} else if g.BigEndian {
		order = ">"
	}
	retyped := g.doc["dtype"] != order+code(t)
	g.doc, g.Half, g.Head.Type, g.Head.NoData, g.fill = maps.Clone(g.doc), false, t, w.head.NoData, t.Nearest(g.fill)
	if g.doc["dtype"] = order + code(t); retyped && g.doc["fill_value"] != nil {
		g.doc["fill_value"] = fromNumber(g.fill, t.Float)
	}
	if g.separator == "/" {
		g.doc["dimension_separator"] = "/"
	}
	var filters []object
	for _, filter := range objects(g.doc["filters"]) {
		filter = maps.Clone(filter)
		if retyped && filter["id"] == "shuffle" {
			filter["elementsize"] = fromNumber(float64(t.Size), false)
		} else if filter["id"] == "delta" {
			filter["dtype"], filter["astype"] = g.doc["dtype"], g.doc["dtype"]
		}
		// The differences of floats do not add up to them again.
		if (filter["id"] != "delta" || !t.Float) && filter["id"] != "bz2" && w.level == nest.AsItWas {
			filters = append(filters, filter)
		}
	}
	compressor := as[object](g.doc["compressor"])
	if w.level == 0 {
		compressor = nil
	} else if w.level > 0 || compressor["id"] == "bz2" { // which we can only decode
		compressor = object{"id": "zlib", "level": fromNumber(float64(cmp.Or(max(w.level, 0), 6)), false)}
	}
	if g.doc["filters"], g.doc["compressor"], g.codecs = filters, compressor, filters; compressor != nil {
		g.codecs = append(slices.Clone(filters), compressor)
	}
	return g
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
		err = cmp.Or(err, stage.MakeFolder(filepath.Join(root, at)), makeGroups(root, at))
	}
	return nil, err
}

// Finish deals the chunks of all levels to the threads of all ranks in turn.
func (w *writer) Finish(t halo.Transport, root string, values array.Reader, s array.Summary) error {
	for _, o := range w.arrays {
		o.folder = filepath.Join(root, o.folder)
		source := values
		if o.values != nil {
			source = o.values
		}
		if o.factor != nil {
			source = coarser{values, o.Head, o.factor}
		}
		errs := make([]error, max(min(w.Threads, 2*nest.LargeChunk/o.chunkBytes(), 4), 1))
		var workers sync.WaitGroup
		for worker := range errs {
			workers.Go(func() {
				turn := 0
				for block := range o.Head.Whole().Blocks(o.chunk) {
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
		name := filepath.Join(root, w.image, ".zattrs")
		attrs, err := readDocument(name)
		if w.from == nil {
			attrs = imageAttrs(w.head, s)
		}
		renewWindows(attrs, w.head, s)
		if err := cmp.Or(err, writeDocument(name, attrs)); err != nil {
			return err
		}
	}
	for _, o := range w.arrays {
		attrs, err := w.attrs(o, s)
		folder := filepath.Join(root, o.folder)
		if err := cmp.Or(err, writeDocument(filepath.Join(folder, ".zarray"), o.doc), writeDocument(filepath.Join(folder, ".zattrs"), attrs), consolidate(root, o.folder)); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) attrs(o output, s array.Summary) (object, error) {
	if o.attrs != nil {
		return o.attrs, nil
	} else if w.from == nil {
		attrs := object{"_ARRAY_DIMENSIONS": w.names}
		if wkt := w.head.Mapping.WKT(); wkt != "" {
			attrs["_CRS"] = object{"wkt": wkt} // as GDAL has it
		}
		return change(attrs, nest.Fresh(w.head).Record(s)), nil
	}
	attrs, err := readDocument(filepath.Join(o.source, ".zattrs"))
	if err != nil {
		return nil, err
	}
	was := nest.Dataset{Head: w.from.Head}
	was.Head.Attrs = attrsOf(attrs)
	return change(attrs, was.Changes(w.head, s)), nil
}
