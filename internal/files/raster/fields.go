package raster

import (
	"slices"

	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
)

// Data returns the bands that are denoised: all but transparency.
func Data(bands []*Band) []*Band { return slices.DeleteFunc(slices.Clone(bands), (*Band).IsAlpha) }

// Field returns the band as a problem that is not yet shared among ranks.
func (b *Band) Field() field.Field {
	p := b.page
	f := field.New(b.coding(), geom.Flat(p.Bounds).Size(), geom.Image(b.ReadRaw))
	f.Read, f.Tiled, f.Placed, f.Indexed, f.Classes, f.Release = geom.Image(b.Read), p.tiled, p.located, b.lookup != nil, b.classes, p.Release
	f.Page, f.Band, f.Plane = p.Number, b.Number, func(int) field.Plane { return field.Plane{Page: p.Number, Band: b.Number} }
	return f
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

// Fields lists the chosen bands of each page.
func (s *Source) Fields(chosen []int) (fields []field.Field, err error) {
	alike := s.PagesAlike()
	for _, p := range s.Pages {
		bands, err := p.Select(chosen)
		if err != nil {
			return nil, err
		}
		// A user who has chosen only bands of classes means them to be denoised.
		meant := len(chosen) > 0 && !slices.ContainsFunc(Data(bands), func(b *Band) bool { return b.classes.Reason == "" })
		for i, b := range bands {
			f := b.Field()
			if f.Colour, f.Transparency = i < 3 && IsRGB(bands), b.IsAlpha(); meant {
				f.Classes = field.Evidence{}
			}
			if b.own != nil {
				f.Channel = b.own.Channel
			} else if alike {
				f.Channel = b.Number
			}
			fields = append(fields, f)
		}
	}
	return fields, nil
}
