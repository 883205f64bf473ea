package main

import (
	"math"

	"github.com/rofdd/rofdd/internal/geom"
)

// energy is E(u), by a plain loop that shares nothing with any of the denoisers.
func energy[T float32 | float64](u []T, f []float32, size geom.Point) float64 {
	total, all := 0.0, geom.Box{Max: size}
	for at := range all.Rows() {
		row := 0.0
		for i := all.Index(at); at.X < size.X; i, at.X = i+1, at.X+1 {
			square := 0.0
			for _, axis := range [3][3]int{{at.X, size.X, 1}, {at.Y, size.Y, size.X}, {at.Z, size.Z, size.X * size.Y}} {
				if axis[0]+1 < axis[1] {
					d := float64(u[i+axis[2]]) - float64(u[i])
					square += d * d
				}
			}
			moved := float64(u[i]) - float64(f[i])
			row += alpha*moved*moved/2 + math.Sqrt(square)
		}
		total += row
	}
	return total
}
