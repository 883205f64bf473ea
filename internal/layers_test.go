// Package internal holds the test of what may import what.
package internal

import (
	"os/exec"
	"strings"
	"testing"
)

func TestImportsPointDown(t *testing.T) {
	const module = "github.com/rofdd/rofdd/"
	barred := map[string]string{ // to the packages under a path, directly or not
		"internal/files":    "internal/denoise solver internal/kernel internal/pipeline internal/job internal/call",
		"internal/field":    "internal/files internal/denoise solver internal/kernel",
		"solver":            "internal/denoise internal/field internal/files mpi",
		"internal/denoise":  "internal/pipeline internal/files mpi",
		"internal/pipeline": "internal/files internal/job internal/call mpi",
		"internal/call":     "internal/files/gdal internal/study mpi",
		"internal/job":      "internal/study internal/call mpi",
	}
	under := func(path, top string) bool { return strings.HasPrefix(path+"/", module+top+"/") }
	list, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for top, others := range barred {
		found := false
		for line := range strings.Lines(string(list)) {
			paths := strings.Fields(line)
			if !under(paths[0], top) || strings.HasSuffix(paths[0], "test") {
				continue
			}
			found = true
			for _, other := range strings.Fields(others) {
				if strings.Contains(strings.Join(paths[1:], "/ ")+"/", module+other+"/") {
					t.Errorf("%s depends on %s", paths[0], other)
				}
			}
		}
		if !found {
			t.Errorf("there is no package %s", top)
		}
	}
}
