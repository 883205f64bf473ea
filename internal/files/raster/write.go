package raster

import (
	"cmp"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// blockSize is what is encoded, sent and written at a time: whole tiles, of 8 MB at most.
func blockSize(s sample.Type) image.Point { return image.Pt(min(64, 128/s.Size)*tileSide, tileSide) }

// file is a GeoTIFF that this rank is writing.
type file struct {
	gdal.Dataset
	window      image.Rectangle
	path, final string // they differ when the file is converted at the end
}

// layer is a band or a mask on its way into the files.
type layer struct {
	pixels Pixels
	sample sample.Type
	band   func(gdal.Dataset) gdal.Band
}

func (o *Output) open(n *plan, f *file) (err error) {
	options := n.tiffOptions(o.direct() && n.compressed, o.threads)
	if o.big {
		options = merge([]string{"BIGTIFF=YES"}, options)
	}
	if o.striped(n) || wastesTiles(f.window.Size(), n.sample) {
		options = merge([]string{"TILED=NO"}, options)
	}
	if n.Number > 1 {
		f.final = filepath.Join(stage.Scratch(o.path), "page")
	}
	if f.path = f.final; !o.direct() {
		f.path = filepath.Join(stage.Scratch(o.path), fmt.Sprintf("%.60s.tif", filepath.Base(f.final)))
	}
	if err := stage.MakeFolder(filepath.Dir(f.final)); err != nil {
		return err
	}
	f.Dataset, err = n.create("GTiff", f.path, f.window, options)
	return err
}

func (o *Output) close(n *plan, f *file) error {
	err := cmp.Or(o.orient(f.Dataset), f.Close())
	if err == nil && !o.direct() {
		err = cmp.Or(o.byName(f.final, func(name string) error { return o.convert(n, f.path, name, false) }), os.Remove(f.path))
	}
	if err != nil || n.Number == 1 {
		return err
	}
	if err := o.graft(f.final); err != nil || n.Number < len(o.plans) {
		return err
	}
	return o.closePages()
}

func record(b gdal.Band, items []string) error {
	if len(items) == 0 {
		return nil
	}
	return b.SetMetadata("", append(b.Metadata(""), items...))
}

// encode returns a rectangle of a layer in its stored type, using the buffer if it is large enough.
func (o *Output) encode(l layer, r image.Rectangle, buffer []byte) ([]byte, error) {
	size := l.sample.Size
	data := slices.Grow(buffer[:0], area(r)*size)[:area(r)*size]
	errs := make([]error, min(o.threads, r.Dy()))
	var workers sync.WaitGroup
	for i := range errs {
		share := image.Rect(r.Min.X, r.Min.Y+i*r.Dy()/len(errs), r.Max.X, r.Min.Y+(i+1)*r.Dy()/len(errs))
		workers.Go(func() {
			errs[i] = l.pixels.Scan([]image.Rectangle{share}, func(strip image.Rectangle, values []float64) error {
				l.sample.Encode(values, data[(strip.Min.Y-r.Min.Y)*r.Dx()*size:])
				return nil
			})
		})
	}
	workers.Wait()
	return data, cmp.Or(errs...)
}

func (o *Output) writeOwn(files []*file, l layer) (err error) {
	var data []byte
	for _, f := range files {
		for block := range tiles(f.window, blockSize(l.sample)) {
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
	t, size := o.transport, l.sample.Size
	if t.Size() == 1 {
		return o.writeOwn(files, l)
	}
	windows := make([][]image.Rectangle, t.Size())
	for rank := range windows {
		if t.Rank() == 0 || rank == t.Rank() {
			windows[rank] = n.windows(rank)
		}
	}
	var failed error
	var whole, part []byte
	for block := range tiles(n.Bounds, blockSize(l.sample)) {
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
		data = slices.Grow(buffer[:0], area(r)*l.sample.Size)[:area(r)*l.sample.Size]
		t.Begin(nil, []halo.Message{{Peer: owner, Data: data}})
		t.End()
	} else if data, err = o.encode(l, r, buffer); owner != 0 {
		t.Begin([]halo.Message{{Peer: 0, Data: data}}, nil)
		t.End()
	}
	return data, err
}
