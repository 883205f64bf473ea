package zarr

import (
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

func (f *file) Memory(int) array.Memory { return nest.Memory(f.grid.chunk, f.grid.size()) }

func (w *writer) Memory(int) (m array.Memory) {
	for _, o := range w.arrays {
		m = m.Max(nest.Memory(o.chunk, o.size()))
	}
	return m
}
