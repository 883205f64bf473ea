package raster

import (
	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
)

// About describes the source as a files.Input.
func (s *Source) About() files.About { return files.About{Name: s.Name, Notices: s.Notices} }

// Sink is NewOutput.
func (s *Source) Sink(t halo.Transport, threads int, path string, o files.Options) (files.Sink, error) {
	return NewOutput(t, threads, s, path, o)
}

// Begin is Open, for a files.Sink.
func (o *Output) Begin(layouts []geom.Layout) error {
	flat := make([]decomp.Layout, len(layouts))
	for i, l := range layouts {
		flat[i] = decomp.Layout(l)
	}
	return o.Open(flat)
}

// Writes says whether a path, or the name of a format, stands for a format of GDAL's that can hold the source's pages.
func (s *Source) Writes(path, format string) bool {
	if format == "" {
		format = (&Output{source: s, path: path}).likeInput()
	}
	driver, err := chooseFormat(path, format)
	return err == nil && (len(s.Pages) == 1 || driver.Description() == "GTiff")
}
