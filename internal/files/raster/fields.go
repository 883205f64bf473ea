package raster

import (
	"slices"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
)

// Data returns the bands that are denoised: all but transparency.
func Data(bands []*Band) []*Band { return slices.DeleteFunc(slices.Clone(bands), (*Band).IsAlpha) }

// Field returns the band as a problem, shared among the ranks by a layout.
func (b *Band) Field(l geom.Layout) denoise.Field {
	return denoise.Field{Layout: l, Read: geom.Image(b.Read), Tiled: b.page.tiled, Scale: b.Scale(), Resolution: b.sample.Resolution}
}

// Fields lists what Put is to receive, in order.
func (o *Output) Fields() []files.Field {
	var list []files.Field
	for _, n := range o.plans {
		for i, b := range Data(n.bands) {
			list = append(list, files.Field{
				Field: b.Field(geom.Layout(n.layout)), Page: n.Number, Band: b.Number, Colour: i < 3 && IsRGB(n.bands),
				Classes: func() (string, error) { return b.holdsClasses(o.Bands) },
				Survey:  func() files.Survey { return o.source.survey(b) },
			})
		}
	}
	return list
}
