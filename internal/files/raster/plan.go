package raster

import (
	"errors"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/sample"
)

// plan is what one page becomes in the output.
type plan struct {
	*Page
	windows func(rank int) []image.Rectangle
	bands   []*Band
	sample  sample.Type
	nodata  *float64 // one for all bands, which is all that a GeoTIFF can hold

	items     map[string][]string // the input's metadata, by domain
	bandItems [][]string          // and that of each of bands
	placed    bool                // whether the input is georeferenced

	// Rank 0 learns the rest before it writes.
	options    []string // creation options that the format turned out to need
	unprofiled bool     // the format does not take the colour profile
	exifInside bool     // the picture holds the EXIF
}

func (n *plan) allBands() bool { return slices.Equal(n.bands, n.Bands) }

// Select returns the bands of those numbers, or all for none. The alpha band comes along.
func (p *Page) Select(numbers []int) ([]*Band, error) {
	if len(numbers) == 0 {
		return p.Bands, nil
	}
	var bands []*Band
	for i, n := range numbers {
		switch {
		case n < 1 || n > len(p.Bands):
			return nil, fault.Inputf("there is no band %d; %s has bands 1 to %d", n, p.name, len(p.Bands))
		case slices.Contains(numbers[:i], n):
			return nil, fault.Inputf("band %d is listed twice; list each band once", n)
		}
		bands = append(bands, p.Bands[n-1])
	}
	if len(Data(bands)) == 0 {
		return nil, fault.Inputf("band %d is transparency, which is never changed; choose a band of data", numbers[0])
	}
	if p.alpha != nil && !slices.Contains(bands, p.alpha) {
		bands = append(bands, p.alpha)
	}
	return bands, nil
}

func (o *Output) newPlan(p *Page) (*plan, error) {
	bands, err := p.Select(o.Bands)
	if err != nil {
		return nil, err
	}
	if o.driver.Description() == "JPEG" {
		if len(o.Bands) > 0 {
			bands = bands[:len(o.Bands)] // without the alpha band, which it cannot hold
		}
		if bands[0].nodata != nil {
			o.source.notice("JPEG is lossy, and will not keep nodata exactly; a .tif or a .png would")
		}
	}
	n := &plan{Page: p, bands: bands}
	if err := p.with(0, n.readMetadata); err != nil {
		return nil, err
	}
	if key := "TIFFTAG_IMAGEDESCRIPTION"; strings.HasPrefix(o.source.Name, "GTIFF_DIR:") && tiff.Lays(gdal.LookUp(n.items[""], key)) {
		n.items[""] = gdal.Without(n.items[""], key+"=")
	}
	if format := o.driver.Description(); format == "JPEG" || format == "PNG" { // they take EXIF from the default domain
		n.items[""], n.items["EXIF"] = merge(n.items[""], n.items["EXIF"]), nil
	}
	if o.Type != "" {
		n.sample, err = sample.Named(o.Type)
		return n, err
	}
	n.sample = covering(bands)
	return n, nil
}

// covering returns the type of the first band, or else the smallest that holds them all.
func covering(bands []*Band) (t sample.Type) {
	for _, t = range append([]sample.Type{bands[0].sample}, sample.Types...) {
		if !slices.ContainsFunc(bands, func(b *Band) bool { return !t.Covers(b.sample) }) {
			break
		}
	}
	return t
}

func sameValue(a, b *float64) bool {
	return a == b || a != nil && b != nil && (*a == *b || math.IsNaN(*a) && math.IsNaN(*b))
}

// chooseNoData keeps the input's nodata where the output can. Otherwise it
// looks for holes, and takes the far end of the type if there are any.
func (o *Output) chooseNoData(n *plan) error {
	data := Data(n.bands)
	own := data[0].nodata
	shared := !slices.ContainsFunc(data, func(b *Band) bool { return !sameValue(b.nodata, own) })
	losesNaN := !n.sample.Float && slices.ContainsFunc(data, func(b *Band) bool { return b.sample.Float })
	if shared && (own == nil && !losesNaN || own != nil && n.sample.Holds(*own)) {
		n.nodata = own
		return nil
	}
	if holes, err := o.hasHoles(n); err != nil || !holes {
		return err
	}
	n.nodata = farEnd(n.sample)
	o.source.notice("the output cannot mark holes as the input does, and has the nodata value %v", *n.nodata)
	return nil
}

// farEnd is the mark for holes that is least likely to be a value.
func farEnd(t sample.Type) *float64 {
	switch {
	case t.Float:
		return new(math.NaN())
	case t.Lo < 0:
		return &t.Lo
	}
	return &t.Hi
}

// hasHoles reads the page until some rank finds one.
func (o *Output) hasHoles(n *plan) (bool, error) {
	found := errors.New("a hole")
	var err error
	for _, b := range Data(n.bands) {
		if err == nil {
			err = Pixels(b.Read).Scan(n.windows(o.transport.Rank()), func(_ image.Rectangle, values []float64) error {
				if slices.ContainsFunc(values, math.IsNaN) {
					return found
				}
				return nil
			})
		}
	}
	holes := errors.Is(err, found)
	if holes {
		err = nil
	}
	if err := collective.Agree(o.transport, err); err != nil {
		return false, err
	}
	return collective.Any(o.transport, holes), nil
}

// finish returns the pixels of a band as they are written. No valid pixel
// becomes nodata, and a hole gets back the value that it had.
func (n *plan) finish(b *Band, pixels Pixels) Pixels {
	if b.IsAlpha() {
		return b.ReadRaw
	}
	recoding := sample.Recoding{From: b.coding(), To: b.coding(), Masked: true}
	recoding.To.Type, recoding.To.NoData = n.sample, n.nodata
	return func(r image.Rectangle, values []float64) error {
		err := pixels(r, values)
		if recoding.Convert(values); err != nil || !b.mayHaveHoles() {
			return err
		}
		return recoding.Fill(values, func(before []float64) error { return b.ReadRaw(r, before) })
	}
}

func (b *Band) mayHaveHoles() bool {
	return b.sample.Float || b.nodata != nil || b.masked || b.page.alpha != nil
}

// masks lists the places in the output of the bands whose masks must be written.
func (n *plan) masks() []int {
	var list []int
	for i, b := range n.bands {
		if b.masked && !n.ownMasks() {
			return []int{i}
		} else if b.masked {
			list = append(list, i)
		}
	}
	return list
}

// ownMasks says whether the bands of the output differ in their masks.
func (n *plan) ownMasks() bool {
	return len(n.bands) > 1 && slices.ContainsFunc(n.bands, func(b *Band) bool { return b.masked && !b.sharedMask })
}

// withMasks runs a step that may create the masks of a dataset.
func (n *plan) withMasks(step func() error) error {
	if n.ownMasks() {
		return gdal.WithMaskFiles(step)
	}
	return step()
}

func (n *plan) createMask(ds gdal.Dataset, place int) error {
	return n.withMasks(func() error { return ds.Band(place + 1).CreateMask(!n.ownMasks()) })
}
