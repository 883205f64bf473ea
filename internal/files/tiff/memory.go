package tiff

import (
	"image"
	"slices"

	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

// Memory takes the first plane that needs decoding for all.
func (f *file) Memory(threads int) files.Memory {
	i := slices.IndexFunc(f.planes, func(p page) bool { return p.run == 0 || p.in != f.chain })
	if i < 0 {
		return files.Memory{}
	}
	var each files.Memory
	_ = f.decoded.With(i, func(ds gdal.Dataset) error { // a plane that cannot be opened is reported when it is read
		block := ds.Band(1).Block()
		column := block.Y * f.samples * f.head.Type.Size
		each = files.Memory{Cache: column * max(f.width, block.X), Block: column * block.X}
		each.Held, _ = ds.Decoding()
		return nil
	})
	return f.decoded.Memory(each, len(f.planes), threads)
}

// Memory counts a block for the codec and for each of its threads, and one as float64.
func (w *writer) Memory(int) files.Memory {
	if len(w.codec) == 0 {
		return files.Memory{}
	}
	return files.Memory{Held: gdal.DriverNamed("GTiff").Encoding(image.Pt(w.width, w.height), w.samples, w.head.Type.Size+2, w.codec)}
}
