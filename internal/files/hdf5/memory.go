package hdf5

import (
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

func (f *file) Memory(int) array.Memory { return nest.Memory(f.chunk, f.Head.Type.Size) }

func (w *writer) Memory(int) array.Memory { return nest.Memory(w.chunk, w.Header().Type.Size) }
