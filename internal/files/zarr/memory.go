package zarr

import (
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

func (f *file) Memory(int) array.Memory { return nest.Memory(f.grid.chunk, f.grid.size()) }

func (w *writer) Memory(int) (m array.Memory) {
	for _, o := range w.arrays {
		own := nest.Memory(o.chunk, o.size())
		own.Held += w.workers(o) * o.indexBytes()
		m = m.Max(own)
	}
	return m
}
