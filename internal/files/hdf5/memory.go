package hdf5

import (
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/nest"
)

func (f *file) Memory(int) files.Memory { return nest.Memory(f.chunk, f.Head.Type.Size) }

func (w *writer) Memory(int) files.Memory { return nest.Memory(w.chunk, w.Header().Type.Size) }
