package main

import (
	"cmp"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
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
	if err := cmp.Or(err1, b.install("calls.py", callsScript)); err != nil {
		return nil, err
	}
	// One process serves all measurements, so that single calls can take turns with those from here.
	cmd := exec.Command(b.python, b.file("calls.py"), b.file("f.raw"), fmt.Sprint(b.size.Y), fmt.Sprint(b.size.X), fmt.Sprint(alpha), b.kernel)
	cmd.Stderr = os.Stderr
	questions, err1 := cmd.StdinPipe()
	answers, err2 := cmd.StdoutPipe()
	if err := cmp.Or(err1, err2, cmd.Start()); err != nil {
		return nil, err
	}
	python := func(what string, threads int) probe {
		return func() (x float64, err error) {
			if _, err = fmt.Fprintln(questions, what, threads); err == nil {
				_, err = fmt.Fscanln(answers, &x)
			}
			return x, err
		}
	}
	u := make([]float32, len(f))
	direct := func(threads int) probe {
		return func() (float64, error) {
			copy(u, f)
			began := time.Now()
			_, err := solver.Denoise(u, b.size.X, b.size.Y, solver.Settings{Alpha: alpha, Kernel: b.kernel, Threads: threads})
			return time.Since(began).Seconds() * 1e3, err
		}
	}
	many := *b
	many.repeats = 5 * b.repeats
	t, err := many.measure([]ratio{
		{"peak memory of a first call with automatic alpha, beyond input and output / 20", "bytes a pixel", python("memory", 0), func() (float64, error) { return 20, nil }, true},
		{"rofdd.denoise / solver.Denoise, on two threads", "ms", python("large", 2), direct(2), false},
		{"the same on one thread", "ms", python("large", 1), direct(1), false},
		{"rofdd.denoise / scikit-image's default call, on 64 by 64 pixels; mean of 49 patches", "ms", python("small", 0), python("scikit-image", 0), false},
	})
	return t, cmp.Or(err, questions.Close(), cmd.Wait())
}

// install unpacks the wheel into the work folder, and puts a script beside it.
func (b *bench) install(name string, script []byte) error {
	_, err := command(nil, b.python, "-m", "zipfile", "-e", b.wheel, b.work)
	return cmp.Or(err, os.WriteFile(b.file(name), script, 0o666))
}
