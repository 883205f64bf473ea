package array

import (
	"cmp"
	"math"
	"strings"
)

var metres = map[string]float64{
	"pm": 1e-12, "picometer": 1e-12, "å": 1e-10, "angstrom": 1e-10, "nm": 1e-9, "nanometer": 1e-9,
	"um": 1e-6, "µm": 1e-6, "μm": 1e-6, "micron": 1e-6, "micrometer": 1e-6, "mm": 1e-3, "millimeter": 1e-3,
	"cm": 1e-2, "centimeter": 1e-2, "inch": 0.0254, "in": 0.0254, "m": 1, "meter": 1, "km": 1e3, "kilometer": 1e3,
}

// Metres returns the length of a unit, by its symbol or its name, or zero if it is no length.
func Metres(unit string) float64 {
	name := strings.Replace(strings.ToLower(strings.TrimSpace(unit)), "metre", "meter", 1)
	if len(name) > 4 {
		name = strings.TrimSuffix(name, "s")
	}
	return metres[name]
}

var seconds = map[string]float64{
	"ns": 1e-9, "nsec": 1e-9, "nanosecond": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "µsec": 1e-6, "microsecond": 1e-6,
	"ms": 1e-3, "msec": 1e-3, "millisec": 1e-3, "millisecond": 1e-3, "s": 1, "sec": 1, "second": 1,
	"min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
}

// Seconds returns the length of a unit of time, also of one such as "days since 2000-01-01", or zero if it is no time.
func Seconds(unit string) float64 {
	name, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(unit)), " since ")
	return cmp.Or(seconds[name], seconds[strings.TrimSuffix(name, "s")])
}

// StepIn returns the step in a unit of length, or of time. A step in any other unit, or none, stays as it is.
func (a Axis) StepIn(unit string) float64 {
	for _, measure := range []func(string) float64{Metres, Seconds} {
		if from, to := measure(a.Unit), measure(unit); from > 0 && to > 0 && from != to {
			return a.Step * from / to
		}
	}
	return a.Step
}

// Comparable says whether the steps of two axes can be put in one unit.
func (a Axis) Comparable(b Axis) bool { return a.Unit == b.Unit || Metres(a.Unit)*Metres(b.Unit) > 0 }

// Voxel returns the steps along X, Y and Z as StepIn does, for a format that has one
// unit for all. A step that is unknown, or not comparable, is that of X, which may be zero.
func (h Header) Voxel(unit string) (steps [3]float64) {
	x := h.Axis(X)
	for i, k := range []Kind{X, Y, Z} {
		a := h.Axis(k)
		if !(a.Step > 0 && x.Step > 0 && a.Comparable(x)) {
			a = x
		}
		steps[i] = a.StepIn(unit)
	}
	return steps
}

// Step returns a number from a header as the step of an axis.
func Step(x float64) float64 {
	if x = math.Abs(x); x <= math.MaxFloat64 {
		return x
	}
	return 0
}
