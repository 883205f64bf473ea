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
	Shape     []int  `json:"shape"`
	Axes      string `json:"axes"`
	Truncated bool   `json:"truncated,omitempty"` // only the first plane has a directory
}

// parseShaped returns no shape for any other description.
func parseShaped(text string) (s shaped) {
	if old, ok := strings.CutPrefix(text, "shape=("); ok {
		text = `{"shape":[` + strings.TrimRight(old, ",) ") + "]}"
	}
	if !strings.HasPrefix(text, "{") || json.Unmarshal([]byte(text), &s) != nil || array.CheckShape(s.Shape) != nil {
		return shaped{}
	}
	return s
}

// pages returns how many pages like that of a directory the shape fills, or zero.
func (s shaped) pages(l ifd.Layout, d ifd.Directory) int {
	count := array.Slab{Count: s.Shape}.Len()
	for _, tag := range []int{ifd.Width, ifd.Height, ifd.SamplesPerPixel} {
		n := l.Number(d.Entries, tag, 1)
		if n < 1 || count%n != 0 {
			return 0
		}
		count /= n
	}
	return count
}

// Spans says whether the description of a directory is tifffile's, and covers the pages that follow too.
func Spans(l ifd.Layout, d ifd.Directory) bool {
	return parseShaped(d.Get(ifd.Description).Text()).pages(l, d) > 1
}

func (f *file) readPlain(description string) error {
	planes, err := f.planesOf()
	if err != nil {
		return err
	}
	if _, count := shapedAxes(description, planes[0].axes()); count > len(planes) {
		return f.lacks(count, len(planes))
	} else if count == 0 && planes[0].holds > 1 {
		f.Tellf("the file's one directory is followed by the bytes of %d planes, which are all read", len(planes))
	}
	return f.settle(planes, Leading(description, len(planes), planes[0].axes())...)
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
	s := parseShaped(description)
	if len(s.Shape) == 0 {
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
		// Several series that each had one directory become one.
		renamed = renamed || old["truncated"] != nil && w.from.planes[0].holds < w.planes()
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
