package netcdf

import (
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

func (f *file) Memory(int) array.Memory {
	if f.cache == nil {
		return array.Memory{}
	}
	return nest.Memory(f.cache.Block, f.Head.Type.Size)
}

// Memory is that of the input's largest chunk, since all its variables are copied and keep theirs.
func (w *writer) Memory(int) (m array.Memory) {
	if w.from == nil {
		return m
	}
	_ = call(func(c *calls) error { // a damaged variable is reported when it is copied
		m = nest.Memory(c.chunk(w.from.variable), w.stored.Size)
		for _, v := range w.from.all {
			if v.path != w.from.variable.path {
				m = m.Max(nest.Memory(c.chunk(v), 8))
			}
		}
		return nil
	})
	return m
}
