package array

import "strings"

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

// StepIn returns the step in a unit of length. A step in any other unit, or none, stays as it is.
func (a Axis) StepIn(unit string) float64 {
	if from, to := Metres(a.Unit), Metres(unit); from > 0 && to > 0 && from != to {
		return a.Step * from / to
	}
	return a.Step
}
