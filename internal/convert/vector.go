//go:build amd64 || arm64

package convert

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

var vectors = runtime.GOARCH == "arm64" || cpu.X86.HasAVX

//go:noescape
func widen(to *float64, from *float32, n int, factor float64)

//go:noescape
func narrow(to *float32, from *float64, n int, factor float64)
