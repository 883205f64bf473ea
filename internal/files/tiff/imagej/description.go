// Package imagej reads and edits what ImageJ adds to a TIFF: its description, and its tag of metadata.
package imagej

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/rofdd/rofdd/internal/files/array"
)

// Description is lines of KEY=VALUE.
type Description []string

// Is says whether a TIFF's description is ImageJ's. Fiji's other writer keeps to the same form.
func Is(text string) bool {
	return strings.HasPrefix(text, "ImageJ=") || strings.HasPrefix(text, "SCIFIO=")
}

// Parse splits a description.
func Parse(text string) Description {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
}

// New returns a description that says nothing yet.
func New() Description { return Description{"ImageJ=1.11a"} }

func (d Description) String() string { return strings.Join(d, "\n") + "\n" }

var escaped = regexp.MustCompile(`\\u[0-9A-Fa-f]{4}`)

// Get returns the value of a key, or "".
func (d Description) Get(key string) string {
	for _, line := range d {
		if value, ok := strings.CutPrefix(line, key+"="); ok {
			return escaped.ReplaceAllStringFunc(strings.TrimSpace(strings.ToValidUTF8(value, "µ")), func(code string) string { // Latin-1 has no other use here
				r, _ := strconv.ParseUint(code[2:], 16, 16)
				return string(rune(r))
			})
		}
	}
	return ""
}

// Number returns the value of a key, or zero if it is no finite number.
func (d Description) Number(key string) float64 {
	if x, err := strconv.ParseFloat(d.Get(key), 64); err == nil && math.Abs(x) <= math.MaxFloat64 {
		return x
	}
	return 0
}

// Count returns the value of a key that counts planes, or 1 if there is none.
func (d Description) Count(key string) (int, error) {
	n, err := strconv.Atoi(cmp.Or(d.Get(key), "1"))
	if err != nil || n < 1 || n > math.MaxInt32 {
		return 0, fmt.Errorf("its ImageJ header claims the absurd %s=%.20s; the file is damaged, so get it again", key, d.Get(key))
	}
	return n, nil
}

// Drop removes keys.
func (d *Description) Drop(keys ...string) {
	*d = slices.DeleteFunc(*d, func(line string) bool {
		key, _, _ := strings.Cut(line, "=")
		return slices.Contains(keys, key)
	})
}

// Set gives a key a value, escaped as Java's properties are.
func (d *Description) Set(key string, value any) {
	line := key + "="
	for _, c := range utf16.Encode([]rune(fmt.Sprint(value))) {
		if c < ' ' || c > '~' || c == '\\' || c == '=' {
			line += fmt.Sprintf(`\u%04X`, c)
		} else {
			line += string(rune(c))
		}
	}
	if i := slices.IndexFunc(*d, func(old string) bool { return strings.HasPrefix(old, key+"=") }); i >= 0 {
		(*d)[i] = line
	} else {
		*d = append(*d, line)
	}
}

// Order returns the letters T, Z and C, slowest first. ImageJ's key has them fastest first, and so has SCIFIO's list of axes.
func (d Description) Order() (string, error) {
	order := strings.TrimPrefix(strings.ToUpper(d.Get("order")), "XY")
	if order == "" || order == "DEFAULT" {
		order = ""
		for name := range strings.SplitSeq(d.Get("axes"), ",") {
			order += map[string]string{"Channel": "C", "Z": "Z", "Time": "T"}[strings.TrimSpace(name)]
		}
	}
	var letters []rune
	for _, k := range order + "CZT" {
		if !slices.Contains(letters, k) {
			letters = slices.Insert(letters, 0, k)
		}
	}
	if len(letters) != 3 {
		return "", fmt.Errorf("its ImageJ header has order=%.20s, which is no order of c, z and t; mend it with tiffcomment", d.Get("order"))
	}
	return string(letters), nil
}

// DropOrder removes all that Order goes by, which leaves ImageJ's own.
func (d *Description) DropOrder() { d.Drop("order", "axes", "lengths", "scales", "units") }

// SetCounts states the lengths of the axes T, Z and C.
func (d *Description) SetCounts(planes, frames, depth, channels int) {
	for i, n := range []int{planes, channels, depth, frames} {
		if key := []string{"images", "channels", "slices", "frames"}[i]; n > 1 {
			d.Set(key, n)
		} else {
			d.Drop(key)
		}
	}
	if planes > max(frames, depth, channels) {
		d.Set("hyperstack", true)
	}
	if channels > 1 && d.Get("mode") == "" {
		d.Set("mode", "grayscale") // without a mode, the channels share one range
	}
}

// Scaling returns the calibration if it is a straight line, and otherwise zeros.
func (d Description) Scaling() (slope, offset float64) {
	if d.Get("cf") != "0" || d.Number("c1") == 0 {
		return 0, 0
	}
	return d.Number("c1"), d.Number("c0")
}

// Curved says whether there is a calibration that is no straight line.
func (d Description) Curved() bool { return d.Number("cf") != 0 && d.Get("c0") != "" }

// SetScaling states a header's, in place of any straight line.
func (d *Description) SetScaling(h array.Header) {
	if !d.Curved() {
		d.Drop("cf", "c0", "c1")
	}
	if slope, offset := h.Scaling(); h.Scaled() {
		d.Set("cf", 0)
		d.Set("c0", offset)
		d.Set("c1", slope)
		d.Set("vunit", cmp.Or(d.Get("vunit"), "Gray Value"))
	}
}

// Step gives an axis its step and unit. The resolution is the TIFF's along that axis, or zero.
func (d Description) Step(a array.Axis, resolution float64) array.Axis {
	unit := d.Get("unit")
	switch a.Kind {
	case array.T:
		if a.Step = math.Abs(d.Number("finterval")); a.Step > 0 {
			a.Unit = cmp.Or(d.Get("tunit"), "s")
		}
	case array.Z:
		if a.Step, a.Unit = math.Abs(d.Number("spacing")), cmp.Or(d.Get("zunit"), unit); a.Step == 0 && array.Metres(a.Unit) > 0 {
			a.Step = 1 // which ImageJ leaves unsaid
		}
	case array.Y, array.X:
		if a.Unit = unit; a.Kind == array.Y {
			a.Unit = cmp.Or(d.Get("yunit"), unit)
		}
		if resolution > 0 && unit+d.Get("spacing") != "" {
			a.Step = 1 / resolution
		} else if d.Get("spacing") != "" {
			a.Step = 1
		}
	}
	if a.Step == 0 || strings.HasPrefix(a.Unit, "pixel") {
		a.Unit = ""
	}
	return a
}

// SetSteps states the steps of a header, but for those of X and Y, which it returns for the TIFF's resolution.
func (d *Description) SetSteps(h array.Header) (x, y float64) {
	unit := h.Axis(array.X).Unit
	if metres := array.Metres(unit); metres == 1e-6 || metres > 1e-6 && h.Axis(array.X).Step < 1e-4 { // a ratio could not hold that
		unit = "micron"
	}
	if x, y = h.Axis(array.X).StepIn(unit), h.Axis(array.Y).StepIn(unit); x > 0 && y > 0 {
		d.Set("unit", cmp.Or(unit, "pixel"))
		for _, k := range []array.Kind{array.Y, array.Z} {
			if a := h.Axis(k); a.Step > 0 && a.Unit != unit && array.Metres(a.Unit)*array.Metres(unit) == 0 {
				d.Set(strings.ToLower(string(k))+"unit", cmp.Or(a.Unit, "pixel"))
			}
		}
		if z := h.Axis(array.Z); z.Step > 0 {
			d.Set("spacing", z.StepIn(unit))
		}
	} else if z := h.Axis(array.Z); z.Step > 0 && array.Metres(z.Unit) > 0 {
		d.Set("spacing", z.Step)
		d.Set("zunit", z.Unit)
	}
	if t := h.Axis(array.T); t.Step > 0 {
		d.Set("finterval", t.Step)
		if unit, _, _ := strings.Cut(t.Unit, " since "); unit != "" && array.Seconds(unit) != 1 {
			d.Set("tunit", unit)
		}
	}
	return x, y
}
