//go:build !amd64 && !arm64

package kernel

func vectorLevels() []Level { return nil }
