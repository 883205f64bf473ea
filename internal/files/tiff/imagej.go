package tiff

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/imagej"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
	"github.com/rofdd/rofdd/internal/sample"
)

func (f *file) readImageJ(text string) error {
	d := imagej.Parse(text)
	pages, err := f.fullSize()
	count := func(key string) int {
		n, absurd := d.Count(key)
		err = cmp.Or(err, absurd)
		return n
	}
	images, leading := count("images"), []array.Axis{{Kind: array.T, Len: count("frames")}, {Kind: array.Z, Len: count("slices")}, {Kind: array.C, Len: count("channels")}}
	if err = cmp.Or(err, array.CheckShape(array.Header{Axes: leading}.Shape())); err != nil {
		return err
	}
	if leading[2].Len == pages[0].samples && leading[0].Len*leading[1].Len == images { // it shows deep RGB as three channels
		leading[2].Len = 1
	}
	product := array.Header{Axes: leading}.Whole().Len()
	if d.Get("images") == "" {
		images = product
	}
	if images > len(pages) && len(pages) > 1 {
		return f.lacks(images, len(pages))
	} else if images > len(pages) {
		pages, err = f.unfold(pages[0], images)
	}
	order, unknown := d.Order()
	if err = cmp.Or(err, unknown); err != nil {
		return err
	}
	leading = array.Header{Axes: leading}.Arranged(order).Axes
	if product > len(pages) {
		return fmt.Errorf("its header claims %s planes, and it holds %d; %w", array.Describe(array.Header{Axes: leading}.Shape()), len(pages), ifd.ErrCut)
	}
	if product < len(pages) {
		if leading = []array.Axis{{Len: len(pages)}}; product > 1 {
			f.Tellf("the ImageJ header accounts for %d of the %d planes, so its axes are not used", product, len(pages))
		}
	}
	if err := f.settle(pages, leading...); err != nil {
		return err
	}
	f.calibrate(d)
	return nil
}

func (f *file) calibrate(d imagej.Description) {
	resolution := map[array.Kind]float64{array.X: f.Fraction(f.first, ifd.XResolution), array.Y: f.Fraction(f.first, ifd.YResolution)}
	for i, a := range f.head.Axes {
		if a.Kind == array.Unknown && d.Get("spacing") != "" { // ImageJ shows such planes as slices
			a.Kind = array.Z
		}
		if a = d.Step(a, resolution[a.Kind]); a.Kind == array.T {
			a.Unit = cmp.Or(ome.TimeUnit(a.Unit), a.Unit)
		}
		if f.head.Axes[i].Step, f.head.Axes[i].Unit = a.Step, a.Unit; a.Kind == array.Z && a.Step > 0 && d.Get("spacing") == "" {
			f.Tellf("the file gives no spacing, which to ImageJ means slices that are 1 %s apart", a.Unit)
		}
	}
	if !f.head.Type.Float {
		f.head.Slope, f.head.Offset = d.Scaling()
	}
	if d.Curved() {
		f.Tellf("the calibration is a curve, so the stored values are denoised, and only an ImageJ output keeps it")
	}
}

// imageJHolds says whether ImageJ can open values of a type without changing them.
func imageJHolds(t sample.Type) bool {
	return slices.Contains([]string{"Byte", "UInt16", "Int16", "Float32"}, t.Name)
}

// forImageJ returns a header as ImageJ stores it. It does not calibrate floats, and it calibrates signed
// samples only after it has added 32768. So those are stored that way if they are scaled, or if the input has them so.
func forImageJ(h array.Header, from *file) array.Header {
	shifted := from != nil && from.head.Type.Name == "UInt16" && from.head.Offset == -32768
	switch {
	case h.Type.Float:
		return h.Unscaled()
	case h.Type.Name == "Int16" && (h.Scaled() || shifted) && (from == nil || from.head.Type.Name != "Int16"):
		slope, offset := h.Scaling()
		if h.Type, h.Slope, h.Offset = sample.Of("UInt16"), slope, offset-32768*slope; h.NoData != nil {
			h.NoData = new(*h.NoData + 32768)
		}
	}
	return h
}

func (w *writer) describeImageJ(list ifd.Entries, s array.Summary) ifd.Entries {
	d, m, planes := imagej.New(), imagej.ParseMetadata(w.Layout, list), w.planeAxes()
	channels, stale := planes.Axis(array.C).Len, true
	if w.from == nil {
		if x, y := d.SetSteps(w.head); x > 0 && y > 0 {
			list = list.With(w.Ratio(ifd.XResolution, 1/x), w.Ratio(ifd.YResolution, 1/y), w.Numbers(ifd.ResolutionUnit, ifd.Short, 1))
		}
	} else {
		d = imagej.Parse(list.Get(ifd.Description).Text())
		was := w.from.head
		// The ranges are the user's choice of contrast. They hold as long as a stored value means what it did.
		stale = was.Type.Name != w.head.Type.Name
		if old, _ := d.Count("channels"); old == w.samples && channels == 1 {
			channels = old
		} else if old != channels {
			m, stale = m.With(imagej.LUTs).With(imagej.Ranges), true
		}
		if order, _ := d.Order(); order != "TZC" || w.relabelled {
			d.DropOrder()
		}
		if labels := m.Get(imagej.Labels); labels != nil {
			m = m.With(imagej.Labels, w.relabel(labels)...)
		}
	}
	d.SetCounts(w.planes(), planes.Axis(array.T).Len, planes.Axis(array.Z).Len, channels)
	if stale {
		d.SetScaling(w.head)
		d.Drop("min", "max")
	}
	if stale && w.format == signed { // ImageJ would want the ranges plus 32768, and finds them itself
		m = m.With(imagej.Ranges)
	} else if shown := s.Range; stale && w.samples == 1 {
		if channels > 1 {
			shown, m = s.Channels[0], m.WithRanges(w.Layout, s.Channels)
		}
		d.Set("min", shown.Min)
		d.Set("max", shown.Max)
	}
	return list.Without(imagej.LengthsTag, imagej.MetadataTag).With(m.Entries(w.Layout)...).With(ifd.Text(ifd.Description, d.String()))
}

// relabel makes the labels follow their planes.
func (w *writer) relabel(labels [][]byte) (moved [][]byte) {
	for i := range w.planes() {
		if k := w.origin(i); k < len(labels) {
			moved = append(append(moved, make([][]byte, i-len(moved))...), labels[k])
		}
	}
	return moved
}
