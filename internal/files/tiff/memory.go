package tiff

import (
	"image"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

// Memory takes the first plane that needs decoding for all.
func (f *file) Memory(threads int) array.Memory {
	i := slices.IndexFunc(f.planes, func(p page) bool { return p.run == 0 || p.in != f.chain })
	if i < 0 {
		return array.Memory{}
	}
	var each array.Memory
	_ = f.decoded.With(i, func(ds gdal.Dataset) error { // a plane that cannot be opened is reported when it is read
		block := ds.Band(1).Block()
		column := block.Y * f.samples * f.head.Type.Size
		each = array.Memory{Cache: column * max(f.width, block.X), Block: column * block.X}
		each.Held, _ = ds.Decoding()
		return nil
	})
	return f.decoded.Memory(each, len(f.planes), threads)
}

// Memory counts a block for the codec and for each of its threads, and one as float64.
func (w *writer) Memory(int) array.Memory {
	if len(w.codec) == 0 {
		return array.Memory{}
	}
	return array.Memory{Held: gdal.DriverNamed("GTiff").Encoding(image.Pt(w.width, w.height), w.samples, w.head.Type.Size+2, w.codec)}
}
