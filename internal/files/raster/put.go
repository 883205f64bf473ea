package raster

import (
	"cmp"
	"path/filepath"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// sheet is the page that is being written: one GeoTIFF from rank 0, or for a
// VRT one from each rank for each of its windows.
type sheet struct {
	*plan
	files   []*file
	parts   string     // the folder of a VRT's
	records [][]string // the metadata of each band so far
}

// Put writes the next field, and whatever else of its page is due: transparency, and at the end the masks.
func (o *Output) Put(_ int, pixels geom.Pixels, metadata []string) error {
	s, shown := o.sheet, Pixels(pixels.Rect)
	if o.source.mirrored {
		shown = shown.mirror(s.Bounds)
	}
	err := o.putAlpha(s)
	if err == nil {
		err = o.putBand(s, shown, metadata)
	}
	if err == nil {
		err = o.putAlpha(s)
	}
	if err != nil || len(s.records) < len(s.bands) {
		return err
	}
	if err := o.endPage(s); err != nil || s.Number == len(o.plans) {
		return err
	}
	return o.beginPage(o.plans[s.Number])
}

func (o *Output) beginPage(n *plan) (err error) {
	s, rank := &sheet{plan: n}, o.transport.Rank()
	if o.sheet = s; o.driver.Description() == "VRT" {
		s.parts = o.partsFolder()
		for i, w := range n.windows(rank) {
			s.files = append(s.files, &file{window: w, final: filepath.Join(filepath.Dir(stage.Path(o.path)), partName(s.parts, rank, i))})
		}
	} else if rank == 0 {
		s.files = []*file{{window: n.Bounds, final: o.stage.Path()}}
	}
	for _, f := range s.files {
		err = cmp.Or(err, o.open(n, f))
	}
	return o.agree(err)
}

func (o *Output) putLayer(s *sheet, l layer) error {
	if s.parts != "" {
		return o.writeOwn(s.files, l)
	}
	return o.gather(s.plan, s.files, l)
}

func (o *Output) putBand(s *sheet, pixels Pixels, metadata []string) (err error) {
	b := s.bands[len(s.records)]
	s.records = append(s.records, metadata)
	band := func(ds gdal.Dataset) gdal.Band { return ds.Band(len(s.records)) }
	for _, f := range s.files {
		err = cmp.Or(err, record(band(f.Dataset), metadata))
	}
	return o.agree(cmp.Or(err, o.putLayer(s, layer{s.finish(b, pixels), s.sample, band})))
}

// putAlpha copies any transparency that comes next.
func (o *Output) putAlpha(s *sheet) (err error) {
	for err == nil && len(s.records) < len(s.bands) && s.bands[len(s.records)].IsAlpha() {
		err = o.putBand(s, nil, nil)
	}
	return err
}

func (o *Output) putMask(s *sheet, place int) (err error) {
	for _, f := range s.files {
		err = cmp.Or(err, s.createMask(f.Dataset, place))
	}
	if err := o.agree(err); err != nil {
		return err
	}
	mask := func(ds gdal.Dataset) gdal.Band { return ds.Band(place + 1).Mask() }
	return o.agree(o.putLayer(s, layer{s.bands[place].readMask, sample.Byte, mask}))
}

func (o *Output) endPage(s *sheet) (err error) {
	defer s.Release()
	for _, place := range s.masks() {
		if err := o.putMask(s, place); err != nil {
			return err
		}
	}
	for _, f := range s.files {
		err = cmp.Or(err, o.close(s.plan, f))
	}
	if err := o.agree(err); err != nil || s.parts == "" {
		return err
	}
	if o.transport.Rank() == 0 {
		err = o.writeIndex(s.plan, s.parts, s.records)
	}
	return o.agree(err)
}
