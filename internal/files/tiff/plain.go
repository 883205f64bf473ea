package tiff

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// shaped is the description that tifffile gives an array.
type shaped struct {
	Shape []int  `json:"shape"`
	Axes  string `json:"axes"`
}

// planesTag has a value for each plane of a MetaMorph stack, which has one directory.
const planesTag = 33629

func (f *file) readPlain(description string) error {
	pages, err := f.fullSize()
	if err != nil {
		return err
	}
	leading, count := shapedAxes(description, pages[0].axes())
	if n := int(f.first.Get(planesTag).Count); n > 1 {
		leading, count = []array.Axis{{Len: n}}, n
	}
	if count < len(pages) {
		leading = []array.Axis{{Len: len(pages)}}
	} else if count > len(pages) {
		if pages, err = f.claimed(pages, count); err != nil {
			return err
		}
	}
	return f.settle(pages, leading...)
}

// Leading returns the axes that count the pages of a TIFF with that description, whose pages have those axes.
func Leading(description string, pages int, within []array.Axis) []array.Axis {
	if leading, count := shapedAxes(description, within); count == pages {
		return leading
	}
	return []array.Axis{{Len: pages}}
}

// shapedAxes returns the axes that count pages, and their number, if a description is tifffile's and fits the pages.
func shapedAxes(description string, within []array.Axis) (leading []array.Axis, count int) {
	var s shaped
	if json.Unmarshal([]byte(description), &s) != nil || len(s.Shape) == 0 || array.CheckShape(s.Shape) != nil {
		return nil, 0
	}
	for i, n := range s.Shape {
		a := array.Axis{Len: n}
		if len(s.Axes) == len(s.Shape) && strings.ContainsAny(s.Axes[i:i+1], "TZC") && strings.Count(s.Axes, "Z") < 2 {
			a.Kind = array.Kind(s.Axes[i])
		}
		if n > 1 {
			leading = append(leading, a)
		}
	}
	for _, a := range slices.Backward(within) {
		if last := len(leading) - 1; last >= 0 && leading[last].Len == a.Len {
			leading = leading[:last]
		} else if a.Len > 1 {
			return nil, 0
		}
	}
	return leading, array.Header{Axes: leading}.Whole().Len()
}

// describePlain keeps the input's description true, and gives any other array tifffile's.
func (w *writer) describePlain(list ifd.Entries) ifd.Entries {
	s := shaped{Shape: w.head.Shape()}
	for i, a := range w.head.Axes {
		if i >= w.leading && a.Kind == array.C {
			a.Kind = 'S'
		}
		s.Axes += string(a.Kind)
	}
	var description any = s
	if w.from != nil {
		var old map[string]json.RawMessage
		if json.Unmarshal([]byte(list.Get(ifd.Description).Text()), &old) != nil || old["shape"] == nil {
			return list
		}
		renamed := old["axes"] != nil && !slices.EqualFunc(w.from.head.Axes, w.head.Axes, func(a, b array.Axis) bool { return a.Kind == b.Kind || a.Kind == array.Unknown })
		if !renamed && old["truncated"] == nil {
			return list
		}
		if renamed {
			old["shape"], _ = json.Marshal(s.Shape)
			old["axes"], _ = json.Marshal(s.Axes)
		}
		delete(old, "truncated")
		description = old
	} else if w.leading == 0 {
		return list
	}
	text, _ := json.Marshal(description) // it is numbers and text, or JSON already
	return list.With(ifd.Text(ifd.Description, string(text)))
}
