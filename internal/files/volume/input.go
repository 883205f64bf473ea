package volume

import (
	"os"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// About describes the source as a files.Input.
func (s *Source) About() files.About {
	spacing, _ := s.Spacing()
	return files.About{Name: s.Name, Notices: s.Notices, Spacing: spacing, Named: !s.guessed}
}

// Has says whether a file is one of the source's, or lies in a folder that is.
func (s *Source) Has(path string) bool {
	_, missing := os.Stat(path)
	return missing == nil && slices.ContainsFunc(s.Files, func(own string) bool { return stage.Same(own, path) || stage.Within(own, path) })
}

// CheckEnds has nothing left to do: a format checks the file's length as it opens it.
func (s *Source) CheckEnds() error { return nil }

// Memory is the format's, whatever the width.
func (s *Source) Memory(_, threads int) files.Memory { return array.Memory(s.file, threads) }

// Memory is the format's.
func (o *Output) Memory() files.Memory { return array.Memory(o.writer, o.threads) }

// Sink is NewOutput.
func (s *Source) Sink(t halo.Transport, threads int, path string, o files.Options) (files.Sink, error) {
	return NewOutput(t, threads, s, path, o)
}
