package raster

import (
	"slices"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/geom"
)

// Data returns the bands that are denoised: all but transparency.
func Data(bands []*Band) []*Band { return slices.DeleteFunc(slices.Clone(bands), (*Band).IsAlpha) }

// Field returns the band as a problem, shared among the ranks by a layout.
func (b *Band) Field(l geom.Layout) denoise.Field {
	return denoise.Field{Layout: l, Read: geom.Image(b.Read), Tiled: b.page.tiled, Scale: b.Scale(), Resolution: b.sample.Resolution}
}

// PagesAlike says whether there are several pages, all of one size and with bands of the same types.
func (s *Source) PagesAlike() bool {
	first := s.Pages[0]
	return len(s.Pages) > 1 && !slices.ContainsFunc(s.Pages, func(p *Page) bool {
		return p.Bounds != first.Bounds || !slices.EqualFunc(p.Bands, first.Bands, func(a, b *Band) bool {
			return a.sample.Name == b.sample.Name && a.Scale() == b.Scale() && a.IsAlpha() == b.IsAlpha()
		})
	})
}

// HasAxes says whether the bands lie along axes with coordinates, which a netCDF output keeps.
func (s *Source) HasAxes() (has bool) {
	_ = s.Pages[0].with(0, func(ds gdal.Dataset) error { // a file that cannot be opened is reported when it is read
		names := list(ds.Item("NETCDF_DIM_EXTRA", ""))
		has = len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return ds.Item("NETCDF_DIM_"+name+"_VALUES", "") == "" })
		return nil
	})
	return has
}

// Fields lists the chosen bands of each page.
func (s *Source) Fields(chosen []int) (fields []files.Field, err error) {
	alike := s.PagesAlike()
	for _, p := range s.Pages {
		bands, err := p.Select(chosen)
		if err != nil {
			return nil, err
		}
		for i, b := range bands {
			f := files.Field{
				Field: b.Field(files.Uncut(geom.Flat(p.Bounds).Size())), Page: p.Number, Band: b.Number, Colour: i < 3 && IsRGB(bands), Transparency: b.IsAlpha(),
				Plane:   func(int) files.Plane { return files.Plane{Page: p.Number, Band: b.Number} },
				Scaling: b.scaling, Release: p.Release,
				Classes: func() (string, error) { return b.holdsClasses(chosen) },
				Survey:  func() files.Survey { return s.survey(b) },
			}
			if alike {
				f.Channel = b.Number
			} else if s.Cube {
				f.Channel = 1
			}
			fields = append(fields, f)
		}
	}
	return fields, nil
}

func (b *Band) scaling() (slope, offset float64) {
	slope = 1
	_ = b.page.with(0, func(ds gdal.Dataset) error { // a file that cannot be opened is reported when it is read
		if l := ds.Band(b.index).Labels(); l.Scale != 0 {
			slope, offset = l.Scale, l.Offset
		}
		return nil
	})
	return slope, offset
}
