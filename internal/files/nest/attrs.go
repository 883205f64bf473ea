package nest

import (
	"math"
	"path"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// marks lists the stored values that stand for no value.
func (d *Dataset) marks() (list []float64) {
	for _, x := range slices.Concat(d.Head.Attrs["_FillValue"].Numbers, d.Head.Attrs["missing_value"].Numbers) {
		if t := d.Head.Type; t.Float && math.Abs(x) <= t.Hi || !t.Float && t.Holds(x) {
			list = append(list, t.Nearest(x))
		}
	}
	return list
}

// Holes gives all the holes of an array one mark.
type Holes struct {
	Others []float64
	Valid  array.Range
	Mark   float64
}

// ReadValues sets the header's scaling, nodata and evidence of classes from the attributes.
func (d *Dataset) ReadValues() Holes {
	d.Head.Classes = array.Classes(path.Base(d.Path), func(key string) bool { return !d.Head.Attrs[key].Empty() })
	slope, offset := d.Head.Attrs["scale_factor"].Number(1), d.Head.Attrs["add_offset"].Number(0)
	if (slope != 1 || offset != 0) && slope != 0 && math.Abs(slope)+math.Abs(offset) <= math.MaxFloat64 {
		d.Head.Slope, d.Head.Offset = slope, offset
	}
	holes := Holes{Valid: array.Range{Min: math.Inf(-1), Max: math.Inf(1)}, Mark: math.NaN()}
	if marks := d.marks(); len(marks) > 0 {
		holes.Mark, d.Head.NoData = marks[0], new(marks[0])
		if holes.Others = slices.DeleteFunc(marks, func(x float64) bool { return x == holes.Mark }); len(holes.Others) > 0 {
			d.Tell("%v and %v all mark holes; the output has the first for each", holes.Mark, holes.Others)
		}
	}
	return holes
}

// Unify marks the holes among values, and says whether it changed any.
func (h Holes) Unify(values []float64) (changed bool) {
	if len(h.Others) == 0 && math.IsInf(h.Valid.Min, -1) && math.IsInf(h.Valid.Max, 1) {
		return false
	}
	for i, x := range values {
		if x < h.Valid.Min || x > h.Valid.Max || slices.Contains(h.Others, x) {
			values[i], changed = h.Mark, true
		}
	}
	return changed
}

// Unpacked says whether a limit of validity is given in what the values stand for, against the convention.
func (d *Dataset) Unpacked(a array.Attr) bool {
	return d.Head.Scaled() && !d.Head.Type.Float && a.Type.Float
}

// Fresh returns the attributes of an output whose input is of another format.
func Fresh(h array.Header) array.Attrs {
	attrs := array.Attrs{}
	for _, name := range []string{"units", "long_name", "standard_name", "description", "flag_meanings", "flag_values", "flag_masks"} {
		if a := h.Attrs[name]; a.Numbers != nil {
			attrs[name] = array.Numbers(h.Type, a.Numbers...)
		} else if a.String() != "" {
			attrs[name] = array.Text(a.String())
		}
	}
	if h.Scaled() {
		attrs["scale_factor"], attrs["add_offset"] = array.Numbers(array.Float64, h.Slope), array.Numbers(array.Float64, h.Offset)
	}
	if h.NoData != nil {
		attrs["_FillValue"] = array.Numbers(h.Type, *h.NoData)
	}
	return attrs
}

// Changes returns what becomes of the attributes that go stale, once the values are those of a header and a summary.
func (d *Dataset) Changes(h array.Header, s array.Summary) array.Attrs {
	changes := array.Attrs{}
	for name, a := range d.Head.Attrs {
		if strings.HasPrefix(name, "ROFDD_") {
			changes[name] = array.Attr{}
		} else if now := d.statistic(name, a, h, s); !now.Empty() {
			changes[name] = now
		} else if now := d.validity(name, a, h, s); !now.Empty() {
			changes[name] = now
		}
	}
	retyped := h.Type.Name != d.Head.Type.Name
	// A 64-bit integer may have lost its last bits on the way.
	remarked := h.NoData != nil && (retyped || d.Head.NoData == nil || *d.Head.NoData != *h.NoData || !h.Type.Float && h.Type.Size == 8)
	for _, name := range []string{"_FillValue", "missing_value"} {
		switch was := d.Head.Attrs[name]; {
		case remarked && (!was.Empty() || name == "_FillValue"):
			changes[name] = array.Numbers(h.Type, *h.NoData)
		case retyped && len(was.Numbers) > 0 && h.Type.Holds(was.Numbers[0]):
			changes[name] = array.Numbers(h.Type, was.Numbers[0])
		case retyped && len(was.Numbers) > 0:
			changes[name] = array.Attr{}
		}
	}
	return changes.Record(s)
}

// statistic renews an attribute that describes the values.
func (d *Dataset) statistic(name string, a array.Attr, h array.Header, s array.Summary) array.Attr {
	slope, offset := h.Scaling()
	t := h.Type
	if h.Scaled() && a.Type.Float {
		t = a.Type
	} else {
		slope, offset = 1, 0
	}
	low, high := min(slope*s.Min, slope*s.Max)+offset, max(slope*s.Min, slope*s.Max)+offset
	var now array.Attr
	switch strings.ToLower(name) {
	case "actual_range", "data_range", "image_minmaxrange":
		now = array.Numbers(t, low, high)
	case "actual_min", "data_min", "datamin", "min", "minimum":
		now = array.Numbers(t, low)
	case "actual_max", "data_max", "datamax", "max", "maximum":
		now = array.Numbers(t, high)
	case "mean":
		now = array.Numbers(array.Float64, slope*s.Mean+offset)
	case "std", "stddev":
		now = array.Numbers(array.Float64, math.Abs(slope)*s.Deviation)
	}
	if len(now.Numbers) != len(a.Numbers) {
		return array.Attr{}
	}
	return now
}

// validity gives a limit of validity the new type, and widens it so that it hides no value of the result.
func (d *Dataset) validity(name string, a array.Attr, h array.Header, s array.Summary) array.Attr {
	sides := map[string]string{"valid_range": "<>", "valid_min": "<", "valid_max": ">"}[name]
	if len(sides) != len(a.Numbers) || d.Unpacked(a) && !h.Type.Float {
		return array.Attr{}
	}
	now := array.Numbers(h.Type, slices.Clone(a.Numbers)...)
	for i := range now.Numbers {
		if d.Unpacked(a) {
			now.Numbers[i] = (now.Numbers[i] - d.Head.Offset) / d.Head.Slope
		}
	}
	slices.Sort(now.Numbers)
	for i, x := range now.Numbers {
		if now.Numbers[i] = h.Type.Nearest(max(x, s.Max)); sides[i] == '<' {
			now.Numbers[i] = h.Type.Nearest(min(x, s.Min))
		}
	}
	if h.Type.Name == d.Head.Type.Name && slices.Equal(now.Numbers, a.Numbers) {
		return array.Attr{}
	}
	return now
}
