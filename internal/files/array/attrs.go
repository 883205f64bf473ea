package array

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/sample"
)

// Attr is an attribute of texts or of numbers. As a change, an empty one means removal.
type Attr struct {
	Text    []string
	Numbers []float64
	Type    sample.Type
}

// Attrs are the attributes of one object, by name.
type Attrs map[string]Attr

// Float64 is the type of numbers that have no other.
var Float64 = sample.Of("Float64")

// Text returns an attribute of texts.
func Text(items ...string) Attr { return Attr{Text: items} }

// Numbers returns an attribute of numbers.
func Numbers(t sample.Type, values ...float64) Attr { return Attr{Numbers: values, Type: t} }

// String returns the first text, if any.
func (a Attr) String() string {
	if len(a.Text) == 0 {
		return ""
	}
	return a.Text[0]
}

// Number returns the first number, or a default.
func (a Attr) Number(otherwise float64) float64 {
	if len(a.Numbers) == 0 {
		return otherwise
	}
	return a.Numbers[0]
}

// Empty says whether it has no value.
func (a Attr) Empty() bool { return len(a.Text)+len(a.Numbers) == 0 }

// Bytes returns the numbers in their type.
func (a Attr) Bytes() []byte {
	data := make([]byte, len(a.Numbers)*a.Type.Size)
	a.Type.Encode(a.Numbers, data)
	return data
}

// Record adds what made the values.
func (a Attrs) Record(s Summary) Attrs {
	for _, item := range s.Record {
		key, value, _ := strings.Cut(item, "=")
		a[key] = Text(value)
	}
	return a
}

// WKT returns the text of the CRS that the attributes of a grid mapping hold, if any.
func (a Attrs) WKT() string { return cmp.Or(a["crs_wkt"].String(), a["spatial_ref"].String()) }

// Common returns the attributes that another has too.
func (a Attrs) Common(b Attrs) Attrs {
	common := maps.Clone(a)
	maps.DeleteFunc(common, func(name string, x Attr) bool {
		return !slices.Equal(x.Text, b[name].Text) || !slices.Equal(x.Numbers, b[name].Numbers)
	})
	return common
}

// Reader returns the numbers as an array of one axis.
func (a Attr) Reader() Reader {
	return view{Header{Axes: []Axis{{Len: len(a.Numbers)}}, Coding: sample.Coding{Type: a.Type}}, func(s Slab, values []float64) error {
		copy(values, a.Numbers[s.Start[0]:][:s.Count[0]])
		return nil
	}}
}

var className = regexp.MustCompile(`(?i)(^|[^a-z])(scl|b?qa|qc|quality|(c?f|cloud|land|water|bit|data)?masks?|flags?|` +
	`class(es|ification)?|labels?|land.?(cover|use)|lulc)([^a-z]|$)`)

// Classes is the evidence in the name of an array or a band, and in the attributes that it has.
func Classes(name string, has func(attribute string) bool) field.Evidence {
	for _, key := range []string{"flag_meanings", "flag_values", "flag_masks"} {
		if has(key) {
			return field.Evidence{Reason: "it has " + key} // which may name only a few special values
		}
	}
	if className.MatchString(name) {
		return field.Evidence{Reason: fmt.Sprintf("it is named %q", name)}
	}
	return field.Evidence{}
}
