package raster

import (
	"cmp"
	"image"
	"math"
	"path/filepath"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// trial is a corner of a page with made pixels, which show what a format does to real ones.
type trial struct {
	*plan
	window image.Rectangle
	holed  bool // whether the pixel at hole is missing
}

// wholeTiles are the formats that take a raster only at the size of their tiles.
var wholeTiles = map[string]bool{"SRTMHGT": true, "DTED": true}

func (n *plan) newTrial(format string) trial {
	const side, largestTile, blxCell = 32, 7201, 128
	size := image.Pt(side, side)
	if format == "BLX" { // it takes whole cells, so the corner must have the remainder of the page
		size = image.Pt(blxCell+n.Bounds.Dx()%blxCell, blxCell+n.Bounds.Dy()%blxCell)
	} else if wholeTiles[format] && len(n.bands) == 1 && max(n.Bounds.Dx(), n.Bounds.Dy()) <= largestTile {
		size = n.Bounds.Max
	}
	return trial{plan: n, window: n.Bounds.Intersect(image.Rectangle{Max: size})}
}

func (t trial) hole() image.Point { return t.window.Max.Div(2) }

// value shows whether a format flips or rounds pixels. In a float type, every other one has a fraction.
func (t trial) value(p image.Point) float64 {
	x := math.Mod(float64(1+p.X%32+7*(p.Y%32)), t.sample.Hi+1)
	if t.sample.Float && (p.X+p.Y)%2 == 1 {
		x = t.sample.Nearest(x + math.Mod(x*math.Phi, 1))
	}
	return x
}

// pixels gives the values of a function, and another at the hole if there is one.
func (t trial) pixels(value func(image.Point) float64, atHole float64) Pixels {
	return func(r image.Rectangle, values []float64) error {
		for i := range values {
			p := r.Min.Add(image.Pt(i%r.Dx(), i/r.Dx()))
			if values[i] = value(p); t.holed && p == t.hole() {
				values[i] = atHole
			}
		}
		return nil
	}
}

// write writes the trial as a GeoTIFF, as the page will be, and returns its path.
func (t trial) write(o *Output) (string, error) {
	path := filepath.Join(stage.Scratch(o.path), "sample.tif")
	ds, err := t.create("GTiff", path, t.window, merge([]string{"TILED=NO"}, t.tiffOptions(false, 1)))
	if err != nil {
		return "", err
	}
	files := []*file{{Dataset: ds, window: t.window}}
	for i, b := range t.bands {
		marker := t.value(t.hole())
		switch {
		case b.masked || b.IsAlpha():
		case t.nodata != nil:
			marker = *t.nodata
		case t.sample.Float:
			marker = math.NaN()
		}
		band := func(ds gdal.Dataset) gdal.Band { return ds.Band(i + 1) }
		err = cmp.Or(err, o.writeOwn(files, layer{t.pixels(t.value, marker), t.sample, band}))
	}
	for _, i := range t.masks() {
		if err = cmp.Or(err, t.createMask(ds, i)); err == nil {
			mask := func(ds gdal.Dataset) gdal.Band { return ds.Band(i + 1).Mask() }
			err = o.writeOwn(files, layer{t.pixels(func(image.Point) float64 { return 255 }, 0), sample.Byte, mask})
		}
	}
	return path, cmp.Or(err, o.orient(ds), ds.Close())
}

// change is what a format did to the pixels of a trial.
type change struct {
	most    float64 // the largest error
	spoiled bool    // whole numbers came back as others
	filled  bool    // the hole came back as data
}

// pixelsOf reads a band that is no part of a page.
func pixelsOf(b gdal.Band, kind sample.Type) Pixels {
	return func(r image.Rectangle, values []float64) error {
		data, done := sample.Borrow[byte](len(values) * kind.Size)
		defer done()
		err := b.Read(r, data)
		kind.Decode(data, values)
		return err
	}
}

// measure adds to c what became of one band.
func (t trial) measure(c *change, band gdal.Band, got, want *Band) error {
	got.settleNoData()
	lo, hi := got.coding().Marks()
	return pixelsOf(band, got.stored).Scan([]image.Rectangle{t.window}, func(r image.Rectangle, values []float64) error {
		for i, x := range values {
			p := r.Min.Add(image.Pt(i%r.Dx(), i/r.Dx()))
			if t.holed && p == t.hole() {
				mask := []float64{255}
				if got.masked {
					if err := pixelsOf(band.Mask(), sample.Byte)(image.Rectangle{p, p.Add(image.Pt(1, 1))}, mask); err != nil {
						return err
					}
				}
				marked := !want.IsAlpha() && (want.masked || t.nodata != nil || t.sample.Float)
				c.filled = c.filled || marked && mask[0] != 0 && !math.IsNaN(x) && (x < lo || x > hi || math.IsNaN(lo))
				continue
			}
			// A format may store nodata in a way of its own.
			if y := t.value(p); t.nodata == nil || y != *t.nodata {
				c.most = max(c.most, math.Abs(x-y))
				c.spoiled = c.spoiled || math.IsNaN(x) || y == math.Trunc(y) && math.Abs(x-y) > 0.75
			}
		}
		return nil
	})
}
