package raster

import (
	"cmp"
	"image"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// blockSize is what is encoded, sent and written at a time: whole tiles.
var blockSize = image.Pt(64*tileSide, tileSide)

// file is a GeoTIFF that this rank is writing.
type file struct {
	gdal.Dataset
	window      image.Rectangle
	path, final string // they differ when the file is converted at the end
}

// layer is a band or a mask on its way into the files.
type layer struct {
	pixels Pixels
	sample sample
	band   func(gdal.Dataset) gdal.Band
}

// writePage writes one GeoTIFF from rank 0, or for a VRT one from each rank for each of its windows.
func (o *Output) writePage(n *plan, content func(*Band) (Content, error)) error {
	var files []*file
	parts, put := "", o.gather
	if o.driver.Description() == "VRT" {
		parts, put = o.partsFolder(), o.writeOwn
		for i, w := range n.layout.Windows(o.transport.Rank()) {
			files = append(files, &file{window: w, final: filepath.Join(filepath.Dir(stage.Path(o.path)), partName(parts, o.transport.Rank(), i))})
		}
	} else if o.transport.Rank() == 0 {
		files = []*file{{window: n.Bounds, final: o.stage.Path()}}
	}
	var err error
	for _, f := range files {
		err = cmp.Or(err, o.open(n, f))
		defer f.Discard()
	}
	if err := o.agree(err); err != nil {
		return err
	}
	records, err := o.writeLayers(n, files, content, put)
	if err != nil {
		return err
	}
	for _, f := range files {
		err = cmp.Or(err, o.close(n, f))
	}
	if err := o.agree(err); err != nil || parts == "" {
		return err
	}
	if o.transport.Rank() == 0 {
		err = o.writeIndex(n, parts, records)
	}
	return o.agree(err)
}

func appending(n *plan) []string {
	if n.Number > 1 {
		return []string{"APPEND_SUBDATASET=YES"}
	}
	return nil
}

func (o *Output) open(n *plan, f *file) (err error) {
	options := n.tiffOptions(o.direct() && n.compressed, o.threads)
	if o.big() {
		options = merge([]string{"BIGTIFF=YES"}, options)
	}
	if f.path = f.final; o.direct() {
		options = append(options, appending(n)...)
	} else {
		f.path = filepath.Join(stage.Scratch(o.path), filepath.Base(f.final)+".tif")
	}
	if err := os.MkdirAll(filepath.Dir(f.final), 0o777); err != nil {
		return err
	}
	f.Dataset, err = n.create("GTiff", f.path, f.window, options)
	return err
}

func (o *Output) close(n *plan, f *file) error {
	if err := cmp.Or(o.orient(f.Dataset), f.Close()); err != nil || o.direct() {
		return err
	}
	return cmp.Or(o.convert(n, f.path, f.final, appending(n)...), os.Remove(f.path))
}

func record(b gdal.Band, items []string) error {
	if len(items) == 0 {
		return nil
	}
	return b.SetMetadata("", append(b.Metadata(""), items...))
}

// writeLayers writes the bands and then the masks, and returns the metadata of each band's content.
func (o *Output) writeLayers(n *plan, files []*file, content func(*Band) (Content, error), put func(*plan, []*file, layer) error) ([][]string, error) {
	records := make([][]string, len(n.bands))
	for i, b := range n.bands {
		var c Content
		var err error
		if !b.IsAlpha() {
			if c, err = content(b); err != nil {
				return nil, err
			}
		}
		records[i] = c.Metadata
		for _, f := range files {
			err = cmp.Or(err, record(f.Band(i+1), c.Metadata))
		}
		band := func(ds gdal.Dataset) gdal.Band { return ds.Band(i + 1) }
		if err := o.agree(cmp.Or(err, put(n, files, layer{n.finish(b, c.Pixels), n.sample, band}))); err != nil {
			return nil, err
		}
	}
	for _, i := range n.masks() {
		var err error
		for _, f := range files {
			err = cmp.Or(err, n.createMask(f.Dataset, i))
		}
		if err := o.agree(err); err != nil {
			return nil, err
		}
		mask := func(ds gdal.Dataset) gdal.Band { return ds.Band(i + 1).Mask() }
		if err := o.agree(put(n, files, layer{n.bands[i].readMask, byteSample, mask})); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// encode returns a rectangle of a layer in its stored type, using the buffer if it is large enough.
func (o *Output) encode(l layer, r image.Rectangle, buffer []byte) ([]byte, error) {
	size := l.sample.size
	data := slices.Grow(buffer[:0], area(r)*size)[:area(r)*size]
	errs := make([]error, min(o.threads, r.Dy()))
	var workers sync.WaitGroup
	for i := range errs {
		share := image.Rect(r.Min.X, r.Min.Y+i*r.Dy()/len(errs), r.Max.X, r.Min.Y+(i+1)*r.Dy()/len(errs))
		workers.Go(func() {
			errs[i] = l.pixels.Scan([]image.Rectangle{share}, func(strip image.Rectangle, values []float64) error {
				l.sample.encode(values, data[(strip.Min.Y-r.Min.Y)*r.Dx()*size:], l.sample.lo, l.sample.hi)
				return nil
			})
		})
	}
	workers.Wait()
	return data, cmp.Or(errs...)
}

func (o *Output) writeOwn(_ *plan, files []*file, l layer) (err error) {
	var data []byte
	for _, f := range files {
		for block := range tiles(f.window, blockSize) {
			if data, err = o.encode(l, block, data); err == nil {
				err = l.band(f.Dataset).Write(block.Sub(f.window.Min), data)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// gather sends a layer to rank 0 one block at a time, since two writers would
// corrupt a GeoTIFF. After an error the messages go on, so that no rank hangs.
func (o *Output) gather(n *plan, files []*file, l layer) error {
	t, size := o.transport, l.sample.size
	if t.Size() == 1 {
		return o.writeOwn(n, files, l)
	}
	windows := make([][]image.Rectangle, t.Size())
	for rank := range windows {
		if t.Rank() == 0 || rank == t.Rank() {
			windows[rank] = n.layout.Windows(rank)
		}
	}
	var failed error
	var whole, part []byte
	for block := range tiles(n.Bounds, blockSize) {
		if t.Rank() == 0 {
			whole = slices.Grow(whole[:0], area(block)*size)[:area(block)*size]
		}
		for rank, own := range windows {
			for _, w := range own {
				if w = w.Intersect(block); w.Empty() {
					continue
				}
				var err error
				part, err = o.bring(l, rank, w, part)
				failed = cmp.Or(failed, err)
				for y := 0; t.Rank() == 0 && y < w.Dy(); y++ {
					at := w.Min.Sub(block.Min)
					copy(whole[((at.Y+y)*block.Dx()+at.X)*size:][:w.Dx()*size], part[y*w.Dx()*size:])
				}
			}
		}
		if t.Rank() == 0 && failed == nil {
			failed = l.band(files[0].Dataset).Write(block, whole)
		}
	}
	return failed
}

// bring takes a rectangle from its owner to rank 0.
func (o *Output) bring(l layer, owner int, r image.Rectangle, buffer []byte) (data []byte, err error) {
	t := o.transport
	if owner != t.Rank() {
		data = slices.Grow(buffer[:0], area(r)*l.sample.size)[:area(r)*l.sample.size]
		t.Begin(nil, []halo.Message{{Peer: owner, Data: data}})
		t.End()
	} else if data, err = o.encode(l, r, buffer); owner != 0 {
		t.Begin([]halo.Message{{Peer: 0, Data: data}}, nil)
		t.End()
	}
	return data, err
}
