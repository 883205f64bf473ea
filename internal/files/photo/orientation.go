package photo

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"strconv"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// Orientation maps the pixels of a photograph as shown to the pixels as stored.
// Few formats can record it, so it is applied on reading.
type Orientation struct {
	size               image.Point // as stored
	swap, flipX, flipY bool        // swap the axes, and then flip the stored ones
	tagged             bool
}

// OrientationOf reads that of a dataset.
func OrientationOf(ds gdal.Dataset) (Orientation, error) {
	tag, _ := strconv.Atoi(cmp.Or(ds.Item("EXIF_Orientation", ""), ds.Item("EXIF_Orientation", "EXIF"))) // none means zero
	own := tiffOrientation(ds)
	if own > 1 {
		tag = own
	}
	o := Orientation{size: ds.Size()}
	if tag < 2 || tag > 8 || ds.Georeferenced() {
		return o, nil
	}
	// In HEIC and AVIF the tag only repeats a turn that libheif has made.
	if o.tagged = true; ds.Format() == "HEIF" {
		return o, nil
	}
	o.swap = tag >= 5
	o.flipX = tag == 2 || tag == 3 || tag == 7 || tag == 8
	o.flipY = tag == 3 || tag == 4 || tag == 6 || tag == 7
	space := ds.Item("SOURCE_COLOR_SPACE", "IMAGE_STRUCTURE")
	if own < 2 || space == "" || ds.Item("COMPRESSION", "IMAGE_STRUCTURE") == "YCbCr JPEG" {
		return o, nil
	}
	// Where libtiff converts the colours, it also mirrors each block on its own.
	mirroredX, mirroredY, block := tag%4 >= 2, tag%4 == 3 || tag%4 == 0, ds.Band(1).Block()
	if mirroredX && block.X != o.size.X || mirroredY && block.Y != o.size.Y {
		return o, fmt.Errorf("is a %s TIFF of orientation %d, whose pixels GDAL reads out of order; save it as RGB", space, tag)
	}
	o.flipX, o.flipY = o.flipX != mirroredX, o.flipY != mirroredY
	return o, nil
}

// tiffOrientation returns the Orientation tag of a TIFF's page, which GDAL does not show, or zero.
func tiffOrientation(ds gdal.Dataset) int {
	if ds.Format() != "GTiff" {
		return 0
	}
	files := ds.Files()
	directory, err := strconv.ParseInt(ds.Band(1).Item("IFD_OFFSET", "TIFF"), 10, 64)
	if err != nil || len(files) == 0 {
		return 0
	}
	file, err := gdal.OpenFile(files[0])
	if err != nil {
		return 0
	}
	defer file.Discard()
	f, err := ifd.Open(file, math.MaxInt64)
	if err != nil {
		return 0
	}
	d, _ := f.Directory(directory) // one that cannot be read has no tag
	return f.Number(d.Entries, ifd.Orientation, 0)
}

// Turns says whether the pixels are turned, here or by the decoder. The tag then no longer describes them.
func (o Orientation) Turns() bool { return o.tagged }

// Moves says whether any turning is left to do here.
func (o Orientation) Moves() bool { return o.swap || o.flipX || o.flipY }

// Shown is the size of a picture that is stored at that size.
func (o Orientation) Shown(size image.Point) image.Point {
	if o.swap {
		return image.Pt(size.Y, size.X)
	}
	return size
}

func (o Orientation) point(x, y int) image.Point {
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

// Stored is where a rectangle of the picture lies in its file.
func (o Orientation) Stored(r image.Rectangle) image.Rectangle {
	s := image.Rectangle{o.point(r.Min.X, r.Min.Y), o.point(r.Max.X-1, r.Max.Y-1)}.Canon()
	s.Max = s.Max.Add(image.Pt(1, 1))
	return s
}

// Turn rearranges the pixels of stored(r) into those of r.
func (o Orientation) Turn(r image.Rectangle, from, to []float64) {
	s := o.Stored(r)
	for y := range r.Dy() {
		for x := range r.Dx() {
			p := o.point(r.Min.X+x, r.Min.Y+y).Sub(s.Min)
			to[y*r.Dx()+x] = from[p.Y*s.Dx()+p.X]
		}
	}
}
