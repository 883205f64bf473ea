package raster

import (
	"cmp"
	"image"
	"strconv"

	"github.com/rofdd/rofdd/internal/gdal"
)

// orientation maps the pixels of a photograph as shown to the pixels as stored.
// Few formats can record it, so it is applied on reading.
type orientation struct {
	size               image.Point // as stored
	swap, flipX, flipY bool        // swap the axes, and then flip the stored ones
}

func orientationOf(ds gdal.Dataset) orientation {
	o := orientation{size: ds.Size()}
	tag, err := strconv.Atoi(cmp.Or(ds.Item("EXIF_Orientation", ""), ds.Item("EXIF_Orientation", "EXIF")))
	if err != nil || tag < 2 || tag > 8 || ds.Georeferenced() {
		return o
	}
	o.swap = tag >= 5
	o.flipX = tag == 2 || tag == 3 || tag == 7 || tag == 8
	o.flipY = tag == 3 || tag == 4 || tag == 6 || tag == 7
	return o
}

func (o orientation) turns() bool { return o.swap || o.flipX || o.flipY }

func (o orientation) shown() image.Point {
	if o.swap {
		return image.Pt(o.size.Y, o.size.X)
	}
	return o.size
}

func (o orientation) point(x, y int) image.Point {
	if o.swap {
		x, y = y, x
	}
	if o.flipX {
		x = o.size.X - 1 - x
	}
	if o.flipY {
		y = o.size.Y - 1 - y
	}
	return image.Pt(x, y)
}

func (o orientation) stored(r image.Rectangle) image.Rectangle {
	s := image.Rectangle{o.point(r.Min.X, r.Min.Y), o.point(r.Max.X-1, r.Max.Y-1)}.Canon()
	s.Max = s.Max.Add(image.Pt(1, 1))
	return s
}

// turn rearranges the pixels of stored(r) into those of r.
func (o orientation) turn(r image.Rectangle, from, to []float64) {
	s := o.stored(r)
	for y := range r.Dy() {
		for x := range r.Dx() {
			p := o.point(r.Min.X+x, r.Min.Y+y).Sub(s.Min)
			to[y*r.Dx()+x] = from[p.Y*s.Dx()+p.X]
		}
	}
}
