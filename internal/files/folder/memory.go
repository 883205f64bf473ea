package folder

import (
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
)

// Memory takes the dearest slice for all.
func (s *stack) Memory(threads int) array.Memory {
	return s.slices.Memory(s.dearest, len(s.names), threads)
}

// Memory is that of writing the first slice. What its format refuses is reported by Begin.
func (w *writer) Memory(threads int) (m array.Memory) {
	if w.first != nil {
		return array.MemoryOf(w.first, threads)
	}
	_ = w.withSlice(0, "", func(r array.Request) error {
		out, err := raster.NewOutput(halo.Alone(), 1, r.From.(*raster.Array).Source, r.Name.Path, array.Options{Creation: r.Creation})
		if err == nil {
			m = out.Memory()
		}
		return err
	})
	return m
}
