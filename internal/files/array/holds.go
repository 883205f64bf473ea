package array

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// Holds is what a format keeps of a description that comes from another. The strings list kinds of axis.
type Holds struct {
	Kinds       string // that it tells apart
	Steps       string // along which it has a step, in units of length or of time
	Origins     string // along which it also has the first coordinate
	AnyUnit     bool   // a step may be in any unit, such as degrees
	Coordinates bool   // it has all of them, with their names and units
	Grids       bool
	Unit        bool // of the values
	Bands       bool // their names, and a unit for each
	Marks       bool // a value can be declared a hole
	CRS         bool // that has a text
	Mapping     bool // any CRS
}

// Everything is what CF can say.
var Everything = Holds{Kinds: "TCZYX", Coordinates: true, Grids: true, Unit: true, Bands: true, Marks: true, CRS: true, Mapping: true}

// Lost names all of a header that is not kept, but for its holes.
func (k Holds) Lost(h Header) (lost []string) {
	var kinds, steps, coordinates []string
	plain := !slices.ContainsFunc(h.Axes, func(a Axis) bool { return a.Step != 0 && a.Step != 1 || a.Values != nil })
	for _, a := range h.Axes {
		name := cmp.Or(a.Name, string(a.Kind))
		if a.Len > 1 && !strings.ContainsRune(k.Kinds+"YX", rune(a.Kind)) && h.Bands == nil && a.Kind != Unknown {
			kinds = append(kinds, name)
		}
		if !k.hasCoordinates(a) {
			coordinates = append(coordinates, name)
		} else if a.Len > 1 && a.Step > 0 && !plain && !k.hasStep(a) {
			steps = append(steps, name)
		}
	}
	for _, c := range []struct {
		what string
		lost bool
	}{
		{"the meaning of the axes " + strings.Join(kinds, " and "), kinds != nil},
		{"the coordinates and units of the axes " + strings.Join(coordinates, " and "), coordinates != nil},
		{"the steps and units along " + strings.Join(steps, " and "), steps != nil},
		{"the coordinates of each pixel", h.Grids != nil && !k.Grids},
		{"the CRS", len(h.Mapping) > 0 && !k.Mapping && (!k.CRS || h.Mapping.WKT() == "")},
		{"the names and units of the bands", !k.hasBands(h)},
		{"the unit of the values", h.Attrs["units"].String() != "" && !k.Unit},
	} {
		if c.lost {
			lost = append(lost, c.what)
		}
	}
	return append(lost, h.Beyond...)
}

// hasBands needs nothing of a format, unless one of several bands has a description, or a unit that the others do not share.
func (k Holds) hasBands(h Header) bool {
	return k.Bands || len(h.Bands) < 2 || !slices.ContainsFunc(h.Bands, func(b Band) bool {
		return b.Attrs["long_name"].String() != "" || b.Attrs["units"].String() != h.Attrs["units"].String()
	})
}

func (k Holds) hasStep(a Axis) bool {
	measure := Metres
	if a.Kind == T {
		measure = Seconds
	}
	known := k.AnyUnit || a.Unit == "" || measure(a.Unit) > 0 && !strings.Contains(a.Unit, " since ")
	return k.Coordinates || known && strings.ContainsRune(k.Steps, rune(a.Kind))
}

func (k Holds) hasCoordinates(a Axis) bool {
	n := len(a.Values)
	switch {
	case n == 0:
		return true
	case k.Coordinates: // but not the last bits of 64-bit integers
		return max(math.Abs(a.Values[0]), math.Abs(a.Values[n-1])) <= 1<<53
	case a.Step == 0 || a.Values[0] > a.Values[n-1]:
		return false
	}
	return k.hasStep(a) && (a.Values[0] == 0 || strings.ContainsRune(k.Origins, rune(a.Kind)))
}
