//go:build !amd64 && !arm64

package convert

const vectors = false

func widen(*float64, *float32, int, float64)  {}
func narrow(*float32, *float64, int, float64) {}
