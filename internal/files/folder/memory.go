package folder

import (
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/tiff"
)

// Memory takes the dearest slice for all.
func (s *stack) Memory(threads int) files.Memory {
	return s.slices.Memory(s.dearest, len(s.names), threads)
}

// Memory is that of writing the first slice. What its format refuses is reported by Begin.
func (w *writer) Memory(threads int) (m files.Memory) {
	_ = w.withSlice(0, "", func(r array.Request) error {
		from, ok := r.From.(*raster.Array)
		if !ok {
			first, err := tiff.PlanSlice(r)
			if err == nil {
				m = array.Memory(first, threads)
			}
			return err
		}
		out, err := raster.NewOutput(halo.Alone(), 1, from.Source, r.Name.Path, files.Options{Creation: r.Creation})
		if err == nil {
			m = out.Memory()
		}
		return err
	})
	return m
}
