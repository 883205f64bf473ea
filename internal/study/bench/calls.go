package main

import (
	"cmp"
	_ "embed"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/solver"
)

//go:embed calls.py
var callsScript []byte

// calls compares calls from Python with those from Go, and with scikit-image's.
func (b *bench) calls() (table.Table, error) {
	if b.wheel == "" || b.python == "" {
		return table.Table{{"left out: no wheel or no Python was given"}}, nil
	}
	f, err1 := b.writeRaw(b.pixels)
	_, err2 := command(nil, b.python, "-m", "zipfile", "-e", b.wheel, b.work)
	if err := cmp.Or(err1, err2, os.WriteFile(b.file("calls.py"), callsScript, 0o666)); err != nil {
		return nil, err
	}
	python := func(what string, threads int) probe {
		return func() (float64, error) {
			out, err := command(nil, b.python, b.file("calls.py"), what, b.file("f.raw"), fmt.Sprint(b.size.Y), fmt.Sprint(b.size.X), fmt.Sprint(alpha), b.kernel, fmt.Sprint(threads))
			if err != nil {
				return 0, err
			}
			return strconv.ParseFloat(out, 64)
		}
	}
	u := make([]float32, len(f))
	direct := func(threads int) probe {
		return func() (float64, error) {
			return b.typical(func() (float64, error) {
				copy(u, f)
				began := time.Now()
				_, err := solver.Denoise(u, b.size.X, b.size.Y, solver.Settings{Alpha: alpha, Kernel: b.kernel, Threads: threads})
				return time.Since(began).Seconds(), err
			})
		}
	}
	return b.measure([]ratio{
		{"rofdd.denoise / solver.Denoise, on two threads", "s", python("large", 2), direct(2), false},
		{"the same on one thread", "s", python("large", 1), direct(1), false},
		{"the same on two threads, with `out=` the input", "s", python("in-place", 2), direct(2), false},
		{"rofdd.denoise / scikit-image's default call, on 64 by 64 pixels", "ms", python("small", 0), python("scikit-image", 0), false},
		{"peak memory of a first call, with automatic alpha, beyond input and output / 20", "bytes a pixel", python("memory", 0), func() (float64, error) { return 20, nil }, true},
	})
}
