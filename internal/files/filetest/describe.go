package filetest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
)

// Describe returns the kind, step and unit of each axis of an input, as in "Z2mm ", and then its notices.
func Describe(t testing.TB, name string) (text string) {
	t.Helper()
	source, err := files.Open(halo.Alone(), name, files.Reading{Dims: 3, AsArray: true, Unpack: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	for _, a := range source.Header().Axes {
		text += fmt.Sprintf("%c%.4g%s ", a.Kind, a.Step, a.Unit)
	}
	return text + strings.Join(source.Notices(), "\n")
}
