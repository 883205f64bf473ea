package raster

import (
	"fmt"
	"image"
	"io"
	"os"
	"strconv"

	"github.com/rofdd/rofdd/internal/gdal"
)

// checkLength catches a truncated file in the formats whose readers make up
// zeros for what is missing.
func checkLength(name string, p *Page, ds gdal.Dataset) error {
	format := ds.Format()
	if format != "ENVI" && format != "netCDF" {
		return nil
	}
	files := ds.Files()
	if len(files) == 0 {
		return nil
	}
	file, err := os.Open(files[0])
	if err != nil {
		return nil // GDAL reads it from an archive or a server, which check the length themselves
	}
	defer file.Close()
	length, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	var need int64
	if format == "netCDF" {
		need = classicNetCDFLength(io.NewSectionReader(file, 0, length))
	} else if ds.Item("file_compression", "ENVI") != "1" {
		need, _ = strconv.ParseInt(ds.Item("header_offset", "ENVI"), 10, 64) // none means zero
		need += int64(area(p.Bounds) * ds.Bands() * p.Bands[0].stored.size)
	}
	if length < need {
		return fmt.Errorf("%s is truncated: it has %d bytes of the %d that its header promises; copy it again", name, length, need)
	}
	return nil
}

// CheckEnds reads the last pixel of every band, so that a truncated file fails
// before the first band is solved. Reading that band is proof enough of a file
// that has no other, or that interleaves them all in one stream.
func (s *Source) CheckEnds() error {
	for _, p := range s.Pages {
		var stream bool
		if err := p.with(0, func(ds gdal.Dataset) error { stream = ds.Format() == "PNG" || ds.Format() == "JPEG"; return nil }); err != nil {
			return err
		}
		if stream || len(s.Pages) == 1 && len(p.Bands) == 1 {
			continue
		}
		for _, b := range p.Bands {
			if err := b.Read(image.Rectangle{p.Bounds.Max.Sub(image.Pt(1, 1)), p.Bounds.Max}, []float64{0}); err != nil {
				return err
			}
		}
		p.Release()
	}
	return nil
}
