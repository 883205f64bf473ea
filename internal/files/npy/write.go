package npy

import (
	"cmp"
	"os"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// Write makes a file of a volume that the program itself has made.
func Write(path string, kind sample.Type, size geom.Point, voxels geom.Pixels) error {
	w := writer{header: array.Header{Coding: sample.Coding{Type: kind},
		Axes: []array.Axis{{Kind: array.Z, Len: size.Z}, {Kind: array.Y, Len: size.Y}, {Kind: array.X, Len: size.X}}}}
	place, err := w.Begin(path)
	if err != nil {
		return err
	}
	to := array.Flat{Place: *place, Head: w.header}
	if to.File, err = os.OpenFile(path, os.O_RDWR, 0); err != nil {
		return err
	}
	return cmp.Or(voxels.Scan([]geom.Box{{Max: size}}, func(b geom.Box, values []float64) error {
		return to.Write(array.Slab{Start: []int{b.Min.Z, b.Min.Y, 0}, Count: []int{1, b.Size().Y, size.X}}, values)
	}), to.File.Close())
}
