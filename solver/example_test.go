package solver_test

import (
	"fmt"
	"log"

	"github.com/rofdd/rofdd/solver"
)

func ExampleDenoise() {
	pixels := []float32{
		10, 12, 11, 50, 52, 51,
		12, 10, 11, 52, 50, 51,
	}
	result, err := solver.Denoise(pixels, 6, 2, solver.Settings{Alpha: 0.33})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, within 0.1: %t\n%.0f\n", result.Status, result.RMSBound < 0.1, pixels[:6])
	// Output:
	// converged, within 0.1: true
	// [12 12 12 50 50 50]
}

func ExampleDenoiseVolume() {
	voxels := []float64{
		0, 0, 0, 0, // two rows of two
		8, 8, 8, 8,
	}
	if _, err := solver.DenoiseVolume(voxels, 2, 2, 2, solver.Settings{Alpha: 0.5, Spacing: solver.Spacing{Z: 2, Y: 1, X: 1}}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", voxels)
	// Output: [1.0 1.0 1.0 1.0 7.0 7.0 7.0 7.0]
}
