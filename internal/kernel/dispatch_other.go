//go:build !amd64 && !arm64

package kernel

func vectorLevels() []Level { return nil }

const vectorConversion = false

func widen(*float64, *float32, int, float64)  {}
func narrow(*float32, *float64, int, float64) {}
