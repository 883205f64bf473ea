//go:build !amd64

package kernel

func vectorLevels() []Level { return nil }
