package nest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// LongestCoordinate bounds the coordinates that are read.
const LongestCoordinate = 1 << 20

// Dimension is what a file says of an axis.
type Dimension struct {
	Name   string
	Attrs  array.Attrs // of its coordinates
	Values []float64
}

var (
	angleName = regexp.MustCompile(`^(theta.*|angles?|rotation(_angle)?|omega|tilt(_angle)?|projections?)$`)
	kindNames = []struct {
		array.Kind
		*regexp.Regexp
	}{
		{array.X, regexp.MustCompile(`^(x|r?lon|longitude|col(umn)?s?|west_east)$`)},
		{array.Y, regexp.MustCompile(`^(y|r?lat|latitude|rows?|south_north)$`)},
		{array.Z, regexp.MustCompile(`^(z|depth|[zp]?lev(el)?s?|altitude|slices?|bottom_top)$`)},
		{array.T, regexp.MustCompile(`^(t\d*|(.*_)?time(_.*|s|\d+)?|frames?)$`)},
		{array.C, regexp.MustCompile(`^(c\d*|channels?|bands?|wavelength|energy|members?|ensemble|realization)$`)},
	}
)

func (d Dimension) unit() string { return cmp.Or(d.Attrs["units"].String(), d.Attrs["unit"].String()) }

func (d Dimension) kind() array.Kind {
	for _, name := range []string{d.Attrs["axis"].String(), d.Name, d.Attrs["standard_name"].String()} {
		for _, k := range kindNames {
			if k.MatchString(strings.ToLower(name)) {
				return k.Kind
			}
		}
	}
	switch unit := d.unit(); {
	case angleName.MatchString(strings.ToLower(d.Name)), array.Seconds(unit) > 0, strings.Contains(unit, " since "):
		return array.T
	case unit == "degrees_east":
		return array.X
	case unit == "degrees_north":
		return array.Y
	case !d.Attrs["positive"].Empty():
		return array.Z
	}
	return array.Unknown
}

// step returns the distance between coordinates, which may fall, or zero if it varies.
func (d Dimension) step() float64 {
	n := len(d.Values) - 1
	step := (d.Values[n] - d.Values[0]) / float64(n)
	for i, x := range d.Values {
		// Coordinates are often rounded to a few digits, or to a float32.
		slack := 0.01 * math.Abs(step)
		if float64(float32(x)) == x && x != math.Trunc(x) {
			slack += 0x1p-22 * math.Abs(x)
		}
		if !(math.Abs(x-d.Values[0]-float64(i)*step) <= slack) {
			return 0
		}
	}
	return array.Step(step * d.Attrs["scale_factor"].Number(1))
}

// Axis returns the dimension as an axis of that length. Of n + 1 edges, the coordinates are the middles.
func (d Dimension) Axis(n int) array.Axis {
	a := array.Axis{Kind: d.kind(), Len: n, Name: d.Name, Attrs: array.Attrs{}}
	if len(d.Values) != n && len(d.Values) != n+1 {
		return a
	}
	if a.Unit = d.unit(); len(d.Values) > 1 {
		a.Step = d.step()
	}
	slope, offset := d.Attrs["scale_factor"].Number(1), d.Attrs["add_offset"].Number(0)
	for i, x := range d.Values[:n] {
		if len(d.Values) > n {
			x = (x + d.Values[i+1]) / 2
		}
		a.Values = append(a.Values, slope*x+offset)
	}
	for _, name := range []string{"standard_name", "long_name", "calendar", "positive"} {
		if text := d.Attrs[name].String(); text != "" {
			a.Attrs[name] = array.Text(text)
		}
	}
	return a
}

// Picked returns some places of an axis.
func Picked(a array.Axis, places []int) array.Axis {
	if a.Len, a.Step = len(places), 0; a.Values != nil {
		a.Values = array.Pick(a.Values, places)
	}
	if len(a.Values) > 1 {
		a.Step = Dimension{Values: a.Values}.step()
	}
	return a
}

// NameAxes gives the header's axes their kinds and steps.
func (d *Dataset) NameAxes(dims []Dimension) {
	axes, spatial := d.Head.Axes, 0
	for i, dim := range slices.Backward(dims) {
		k := dim.kind()
		if k == array.T || k == array.C {
			axes[i].Kind = k
		} else if spatial++; d.Head.Index(k) < 0 {
			axes[i].Kind = k
		}
	}
	for i, dim := range dims {
		a := &axes[i]
		if spatial < 2 && len(axes) == 2 { // a sinogram or a kymograph is an image
			a.Kind = array.Unknown
		}
		if a.Kind == array.T && a.Len > 1 {
			d.Remark("the axis %s is no depth, so nothing is smoothed along it; if it should be, give --axes", dim.Name)
		}
		kind := a.Kind
		*a = dim.Axis(a.Len)
		if a.Kind = kind; len(dim.Values) > 1 && a.Step == 0 && a.Kind != array.T && a.Kind != array.C {
			d.Remark("the steps along %s are uneven, so they give no spacing", dim.Name)
		}
	}
}

// AxisNames returns a name for each axis of an output, that NameAxes reads back: its own, or one such as z.
func AxisNames(h array.Header) []string {
	var names []string
	for i, a := range h.Axes {
		name := strings.ToLower(string(a.Kind))
		if a.Kind == array.T {
			name = "time"
		}
		if _, attrs := Coordinates(a); plainName.MatchString(a.Name) && (Dimension{Name: a.Name, Attrs: attrs}).kind() == a.Kind {
			name = a.Name
		}
		if slices.Contains(names, name) {
			name += fmt.Sprint(i)
		}
		names = append(names, name)
	}
	return names
}

var plainName = regexp.MustCompile(`^\pL[\pL\pN_]*$`)

// Coordinates returns those of an output's axis: the input's, or else steps from zero, or nothing if not even those are known.
func Coordinates(a array.Axis) (values array.Attr, attrs array.Attrs) {
	values, attrs = array.Numbers(array.Float64, a.Values...), array.Attrs{}
	for i := 0; a.Values == nil && a.Step > 0 && a.Len <= LongestCoordinate && i < a.Len; i++ {
		values.Numbers = append(values.Numbers, float64(i)*a.Step)
	}
	if values.Empty() {
		return values, attrs
	}
	if maps.Copy(attrs, a.Attrs); a.Kind != array.C {
		attrs["axis"] = array.Text(string(a.Kind))
	}
	if a.Unit != "" {
		attrs["units"] = array.Text(a.Unit)
	}
	return values, attrs
}
