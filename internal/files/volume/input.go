package volume

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// About describes the source as a files.Input.
func (s *Source) About() files.About {
	spacing, _ := s.Spacing()
	return files.About{Name: s.Name, Notices: s.Notices, Spacing: spacing, Named: !s.guessed}
}

// Has says whether a file is one of the source's, or lies in a folder that is.
func (s *Source) Has(path string) bool {
	var above []os.FileInfo
	for path = stage.Resolve(path); path != filepath.Dir(path); path = filepath.Dir(path) {
		info, err := os.Stat(path)
		if err != nil {
			break
		}
		above = append(above, info)
	}
	return len(above) > 0 && slices.ContainsFunc(s.Files, func(name string) bool {
		own, err := os.Stat(name)
		return err == nil && slices.ContainsFunc(above, func(info os.FileInfo) bool { return os.SameFile(own, info) })
	})
}

// CheckEnds has nothing left to do: a format checks the file's length as it opens it.
func (s *Source) CheckEnds() error { return nil }

// Sink is NewOutput.
func (s *Source) Sink(t halo.Transport, threads int, path string, o files.Options) (files.Sink, error) {
	return NewOutput(t, threads, s, path, o)
}
