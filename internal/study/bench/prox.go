package main

import (
	"cmp"
	_ "embed"
	"strings"

	"github.com/rofdd/rofdd/internal/study/table"
)

//go:embed prox.py
var proxScript []byte

// prox measures the proximal step from Python, inside FISTA.
func (b *bench) prox() (table.Table, error) {
	if b.wheel == "" || b.python == "" {
		return table.Table{{"left out: no wheel or no Python was given"}}, nil
	}
	script := b.file("prox.py")
	if err := b.install("prox.py", proxScript); err != nil {
		return nil, err
	}
	alone, err1 := command([]string{"OMP_NUM_THREADS=1"}, b.python, script, b.kernel, b.ccpi)
	shared, err2 := command(nil, "mpirun", "-n", "2", b.python, script, b.kernel, "ranks")
	t := table.Table{{"", "target", "measured"}}
	for _, row := range strings.Split(alone+"\n"+shared, "\n") {
		t = append(t, strings.Split(row, "\t"))
	}
	return t, cmp.Or(err1, err2)
}
