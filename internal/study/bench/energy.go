package main

import "math"

// energy is E(u), by a plain loop that shares nothing with any of the denoisers.
func energy[T float32 | float64](u []T, f []float32, width int) float64 {
	total := 0.0
	for top := 0; top < len(u); top += width {
		row := 0.0
		for i := top; i < top+width; i++ {
			var down, right float64
			if i+width < len(u) {
				down = float64(u[i+width]) - float64(u[i])
			}
			if i+1 < top+width {
				right = float64(u[i+1]) - float64(u[i])
			}
			moved := float64(u[i]) - float64(f[i])
			row += alpha*moved*moved/2 + math.Sqrt(down*down+right*right)
		}
		total += row
	}
	return total
}
