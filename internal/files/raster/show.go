package raster

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/photo"
	"github.com/rofdd/rofdd/internal/geom"
)

// Shown is an array that has a reader of its own, and is to be written as a raster.
type Shown struct {
	Name   string
	Files  []string
	View   array.View
	Header array.Header
	Planes []field.Field
	Turned bool // the planes have their rows from the last that is stored
	Picked bool // the fields will be the source's own, and not the planes
}

// Show returns a source whose bands are the planes. Its georeferencing and
// metadata are those that GDAL finds in the file, or else those of the header.
func Show(a Shown) (s *Source, err error) {
	if y := a.Header.Index(array.Y); a.View.Upward && y >= 0 {
		a.Header.Axes = slices.Clone(a.Header.Axes)
		a.Header.Axes[y] = a.Header.Axes[y].Reversed()
	}
	if s = a.asGDALShows(); s == nil {
		s = &Source{Pages: []*Page{{Number: 1, handles: handles{name: a.Name, path: a.vrt()}}}, view: gdal.NewOverlay()}
		if err := s.Pages[0].with(0, func(ds gdal.Dataset) error { return s.describe(s.Pages[0], ds, nil) }); err != nil {
			return nil, fmt.Errorf("%s cannot be taken for a raster: %w", a.Name, err)
		}
	}
	s.Name, s.Files, s.Notices, s.shown, s.mirrored = a.Name, append(s.Files, a.Files...), nil, &a.Header, a.View.Upward != a.Turned &&
		!a.Picked
	planes := a.Planes
	for _, p := range s.Pages {
		p.alpha, p.orientation = nil, photo.Orientation{}
		for _, b := range p.Bands {
			b.adopt(planes[0], a.View.Upward != a.Turned)
			planes = planes[1:]
		}
	}
	return s, s.Pages[0].with(0, func(ds gdal.Dataset) error {
		s.Lost = a.lost(ds)
		return nil
	})
}

// lost names what the header says and the raster does not.
func (a Shown) lost(ds gdal.Dataset) []string {
	h, t := a.Header, ds.Place().Transform
	h.Axes = slices.Clone(h.Axes)
	for i, x := range h.Axes {
		kept := ds.Band(1).Item("NETCDF_DIM_"+x.Name, "") != ""
		if x.Kind == array.Y || x.Kind == array.X {
			kept = gdal.Places(t) && (x.Unit == "" || ds.Place().CRS.Known() || ds.Item(x.Name+"#units", "") != "")
		}
		if kept {
			h.Axes[i].Values, h.Axes[i].Step, h.Beyond = nil, 0, nil
		}
	}
	return array.Holds{Kinds: "TCZYX", Grids: true, Mapping: true, Unit: ds.Band(1).Labels().Unit != ""}.Lost(h)
}

// asGDALShows opens the array's view, if that has the same planes, and a CRS where the header has one.
func (a Shown) asGDALShows() *Source {
	axes := slices.DeleteFunc(slices.Clone(a.Header.Axes), func(x array.Axis) bool { return x.Kind == array.C && a.View.Better })
	if n := len(axes); a.View.Name == "" || n < 2 || axes[n-2].Kind != array.Y || axes[n-1].Kind != array.X {
		return nil
	}
	s, err := Open(a.View.Name, nil)
	if err != nil {
		return nil
	}
	left := len(a.Planes)
	for _, p := range s.Pages {
		if left -= len(p.Bands); p.Bounds != a.Planes[0].Layout.Bounds().Rect() {
			left = -1
		}
	}
	unplaced := a.Header.Mapping.WKT() != "" && s.Pages[0].with(0, func(ds gdal.Dataset) error {
		if !ds.Place().CRS.Known() {
			return errors.ErrUnsupported
		}
		return nil
	}) != nil
	if left != 0 || unplaced {
		s.Close()
		return nil
	}
	return s
}

// adopt has a band read a field.
func (b *Band) adopt(f field.Field, mirrored bool) {
	// Where the array has NaN for netCDF's default fill, GDAL has that fill.
	fill := b.nodata
	if f.NoData != nil || !f.Type.Float || fill != nil && math.Abs(*fill) < 1e30 {
		fill = nil
	}
	b.own, b.stored, b.sample, b.lookup, b.masked = &f, f.Type, f.Type, nil, false
	b.slope, b.offset, b.nodata, b.classes = f.Slope, f.Offset, cmp.Or(f.NoData, fill), cmp.Or(b.classes, f.Classes)
	if b.IsAlpha() || b.colour == "Palette" {
		b.colour = "Undefined"
	}
	stored := Pixels(f.Stored.Rect)
	if mirrored {
		stored = stored.mirror(b.page.Bounds)
	}
	f.Stored = geom.Image(func(r image.Rectangle, values []float64) error {
		err := stored(r, values)
		for i := 0; fill != nil && i < len(values); i++ {
			if math.IsNaN(values[i]) {
				values[i] = *fill
			}
		}
		return err
	})
}

func mirror(r, bounds image.Rectangle) image.Rectangle {
	return image.Rect(r.Min.X, bounds.Max.Y-r.Max.Y, r.Max.X, bounds.Max.Y-r.Min.Y)
}

// mirror turns an image upside down.
func (read Pixels) mirror(bounds image.Rectangle) Pixels {
	return func(r image.Rectangle, values []float64) error {
		err := read(mirror(r, bounds), values)
		array.Flip(values[:area(r)], r.Dy(), r.Dx())
		return err
	}
}

// vrt describes the array to GDAL, with no pixels. Its other axes are labelled as GDAL labels those of netCDF.
func (a Shown) vrt() string {
	h := a.Header
	x, y, extra := h.Axis(array.X), h.Axis(array.Y), h.Others("YX")
	var text strings.Builder
	fmt.Fprintf(&text, `<VRTDataset rasterXSize="%d" rasterYSize="%d"><SRS>%s</SRS>`, x.Len, y.Len, html.EscapeString(h.Mapping.WKT()))
	if x.Values != nil && y.Values != nil && x.Step > 0 && y.Step > 0 && x.Len > 1 && y.Len > 1 {
		dx, dy := (x.Values[x.Len-1]-x.Values[0])/float64(x.Len-1), (y.Values[y.Len-1]-y.Values[0])/float64(y.Len-1)
		fmt.Fprintf(&text, "<GeoTransform>%v,%v,0,%v,0,%v</GeoTransform>", x.Values[0]-dx/2, dx, y.Values[0]-dy/2, dy)
	}
	labelled := !slices.ContainsFunc(extra, func(a array.Axis) bool { return a.Values == nil })
	item := func(key string, value any) {
		fmt.Fprintf(&text, `<Metadata><MDI key="%s">%s</MDI></Metadata>`, html.EscapeString(key), html.EscapeString(fmt.Sprint(value)))
	}
	for i := 0; labelled && i < len(extra); i++ {
		item(extra[i].Name+"#units", extra[i].Unit)
	}
	for _, side := range []array.Axis{y, x} {
		if side.Values != nil && side.Unit != "" && h.Mapping.WKT() == "" {
			item(side.Name+"#units", side.Unit)
		}
	}
	for i := range a.Planes {
		fmt.Fprintf(&text, `<VRTRasterBand band="%d"><UnitType>%s</UnitType>`, i+1, html.EscapeString(h.Attrs["units"].String()))
		for k, place := range (array.Header{Axes: extra}).Plane(len(extra), i).Start {
			if labelled {
				item("NETCDF_DIM_"+extra[k].Name, extra[k].Values[place])
			}
		}
		text.WriteString("</VRTRasterBand>")
	}
	return text.String() + "</VRTDataset>"
}
