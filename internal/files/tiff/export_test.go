package tiff

import "testing"

// LowerLimit makes a few bytes count as the 4 GB of a classic TIFF.
func LowerLimit(t *testing.T, bytes int64) {
	old := classicBytes
	classicBytes = bytes
	t.Cleanup(func() { classicBytes = old })
}
