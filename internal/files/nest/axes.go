package nest

import (
	"cmp"
	"fmt"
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
	Attrs  Attrs // of its coordinates
	Values []float64
}

var (
	angleName = regexp.MustCompile(`^(theta.*|angles?|rotation(_angle)?|omega|tilt(_angle)?|projections?)$`)
	timeUnit  = regexp.MustCompile(`^(m?s|(milli)?sec(ond)?s?|min(ute)?s?|hours?|days?)$| since `)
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
	case angleName.MatchString(strings.ToLower(d.Name)), timeUnit.MatchString(unit):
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
			d.Tell("the axis %s is no depth, so nothing is smoothed along it; if it should be, give --axes", dim.Name)
		}
		if len(dim.Values) < 2 {
			continue
		}
		if a.Step = dim.step(); a.Step > 0 {
			a.Unit = dim.unit()
		} else if a.Kind != array.T && a.Kind != array.C {
			d.Tell("the steps along %s are uneven, so they give no spacing", dim.Name)
		}
	}
}

// AxisNames returns a name for each axis of an output, such as z, that NameAxes reads back.
func AxisNames(h array.Header) []string {
	var names []string
	for i, a := range h.Axes {
		name := strings.ToLower(string(a.Kind))
		if a.Kind == array.T {
			name = "time"
		}
		if h.Index(a.Kind) < i {
			name += fmt.Sprint(i)
		}
		names = append(names, name)
	}
	return names
}

// Coordinates returns those of an output's axis, or nothing if its step is not known.
func Coordinates(a array.Axis) (values Attr, attrs Attrs) {
	values.Type, attrs = Float64, Attrs{}
	for i := 0; a.Step > 0 && a.Len <= LongestCoordinate && i < a.Len; i++ {
		values.Numbers = append(values.Numbers, float64(i)*a.Step)
	}
	if a.Kind != array.C {
		attrs["axis"] = Text(string(a.Kind))
	}
	if a.Unit != "" {
		attrs["units"] = Text(a.Unit)
	}
	return values, attrs
}
