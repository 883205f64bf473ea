package zarr

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// image is one entry of an OME-Zarr's multiscales.
type image struct {
	group  string
	entry  object
	levels []level // from the one that is read to the coarsest
}

type level struct {
	at      string
	dataset object
}

func transform(holder object, kind string) []float64 {
	for _, t := range objects(holder["coordinateTransformations"]) {
		if t["type"] == kind {
			return numbers(t[kind])
		}
	}
	return nil
}

func (f *file) readImages(group string) (list []*image, err error) {
	attrs, err := readAttrs(f.folder(group))
	if err != nil || isArray(f.folder(group)) {
		return nil, err
	}
	for _, entry := range objects(omeOf(attrs)["multiscales"]) {
		im := &image{group: group, entry: entry}
		for _, dataset := range objects(entry["datasets"]) {
			at, err := f.inside(group + "/" + as[string](dataset["path"]))
			if err != nil {
				return nil, fmt.Errorf("its multiscales are damaged: %w", err)
			}
			im.levels = append(im.levels, level{at, dataset})
		}
		if len(im.levels) > 0 {
			list = append(list, im)
		}
	}
	return list, nil
}

// readImage returns the first image of a group, or nil.
func (f *file) readImage(group string) (*image, error) {
	list, err := f.readImages(group)
	if len(list) == 0 {
		return nil, err
	}
	return list[0], nil
}

// imageOf returns the image of a group that has an array as a level, or nil.
func (f *file) imageOf(group, at string) (*image, error) {
	list, err := f.readImages(group)
	for _, im := range list {
		if i := slices.IndexFunc(im.levels, func(l level) bool { return l.at == at }); i >= 0 {
			if im.levels = im.levels[i:]; i > 0 {
				f.Tell("%s is a coarse level of an image; the finer ones stay as they are", at)
			}
			return im, nil
		}
	}
	return nil, err
}

func (f *file) readImageAxes() error {
	axes, listed := f.Head.Axes, as[[]any](f.image.entry["axes"])
	if listed == nil && len(axes) == 5 { // as all were before version 0.3
		listed = []any{"t", "c", "z", "y", "x"}
	}
	own, common := transform(f.image.levels[0].dataset, "scale"), transform(f.image.entry, "scale")
	for _, n := range []int{len(listed), len(own), len(common)} {
		if n != 0 && n != len(axes) {
			return fmt.Errorf("its multiscales describe %d axes, and %s has the shape %s; correct them",
				n, f.at, array.Describe(f.Head.Shape()))
		}
	}
	for i, item := range slices.Backward(listed) {
		axis, a := as[object](item), &axes[i]
		name := strings.ToUpper(cmp.Or(as[string](axis["name"]), as[string](item)))
		switch kind := axis["type"]; {
		case kind == "time", kind == nil && name == "T":
			a.Kind = array.T
		case (kind == "space" || kind == nil) && slices.Contains([]string{"Z", "Y", "X"}, name) && f.Head.Index(array.Kind(name[0])) < 0:
			a.Kind = array.Kind(name[0])
		case kind != "space":
			a.Kind = array.C
		}
		if own == nil || a.Kind == array.C {
			continue
		}
		if a.Step, a.Unit = array.Step(own[i]), as[string](axis["unit"]); common != nil {
			a.Step = array.Step(a.Step * common[i])
		}
	}
	// A scale of 1 with no unit is what is written where the step is not known.
	if !slices.ContainsFunc(axes, func(a array.Axis) bool { return a.Step != 0 && a.Step != 1 || a.Unit != "" }) {
		for i := range axes {
			axes[i].Step = 0
		}
	}
	return nil
}

// imageHeader returns the axes in the order of OME-Zarr, if they fit it. It has no scaling.
func imageHeader(h array.Header) (array.Header, bool) {
	kinds := ""
	for _, k := range []array.Kind("TCZYX") {
		long := slices.DeleteFunc(slices.Clone(h.Axes), func(a array.Axis) bool { return a.Kind != k || a.Len == 1 })
		if len(long) > 1 || len(long) == 1 && h.Axis(k).Len == 1 {
			return h, false
		} else if h.Index(k) >= 0 || k == array.Y {
			kinds += string(k)
		}
	}
	return h.Arranged(kinds).Unscaled(), true
}

// omeUnit returns a step in one of the specification's units, or in none.
func omeUnit(a array.Axis) (float64, string) {
	if a.Kind == array.T {
		unit, _, _ := strings.Cut(a.Unit, " since ")
		for _, name := range []string{"second", "millisecond", "microsecond", "minute", "hour", "day"} {
			short := map[string]string{"s": "second", "sec": "second", "ms": "millisecond", "us": "microsecond", "min": "minute", "h": "hour"}[unit]
			if name == cmp.Or(short, strings.TrimSuffix(unit, "s")) {
				return a.Step, name
			}
		}
		return a.Step, ""
	}
	for _, name := range []string{"picometer", "angstrom", "nanometer", "micrometer", "millimeter", "centimeter", "inch", "meter", "kilometer"} {
		if array.Metres(name) == array.Metres(a.Unit) {
			return a.Step, name
		}
	}
	return 0, ""
}

// imageAttrs describes a new image, with one level.
func (v version) imageAttrs(h array.Header, s array.Summary) object {
	var axes, channels []object
	var scale []float64
	// Steps with no unit of length mean something only beside each other.
	alike := !slices.ContainsFunc(h.Axes, func(a array.Axis) bool {
		return a.Kind != array.T && a.Kind != array.C && (a.Step == 0 || a.Unit != h.Axis(array.X).Unit)
	})
	for _, a := range h.Axes {
		axis := object{"name": strings.ToLower(string(a.Kind)), "type": cmp.Or(map[array.Kind]string{array.T: "time", array.C: "channel"}[a.Kind], "space")}
		step, unit := omeUnit(a)
		if unit != "" && step > 0 {
			axis["unit"] = unit
		} else if alike && a.Kind != array.C {
			step = a.Step
		}
		axes, scale = append(axes, axis), append(scale, cmp.Or(step, 1))
	}
	for i, r := range s.Channels {
		channels = append(channels, object{
			"label": fmt.Sprint(i), "color": "FFFFFF", "active": true, "window": object{"min": r.Min, "max": r.Max, "start": r.Min, "end": r.Max},
		})
	}
	steps := []object{{"type": "scale", "scale": scale}}
	if shift := translation(h, scale); shift != nil {
		steps = append(steps, object{"type": "translation", "translation": shift})
	}
	entry := object{"axes": axes, "datasets": []object{{"path": "0", "coordinateTransformations": steps}}}
	attrs := object{"multiscales": []object{entry}, "omero": object{"channels": channels}}
	if v == v3 {
		return object{"ome": amended(attrs, object{"version": "0.5"})}
	}
	entry["version"] = "0.4"
	return attrs
}

// renewWindows has the bounds of each channel's window hold its values, and lie within the type. It keeps the contrast if it can.
func renewWindows(attrs object, h array.Header, s array.Summary) {
	channels := objects(as[object](omeOf(attrs)["omero"])["channels"])
	for i, channel := range channels {
		window, r := as[object](channel["window"]), s.Range
		if len(channels) == len(s.Channels) {
			r = s.Channels[i]
		}
		old := numbers([]any{window["min"], window["start"], window["end"], window["max"]})
		if old == nil {
			continue
		}
		low, high := max(min(old[0], r.Min), h.Type.Lo), min(max(old[3], r.Max), h.Type.Hi)
		start, end := min(max(old[1], low), high), min(max(old[2], low), high)
		if start == end && old[1] != old[2] {
			start, end = r.Min, r.Max
		}
		for k, x := range []float64{low, start, end, high} {
			if x != old[k] {
				window[[]string{"min", "start", "end", "max"}[k]] = fromNumber(x, true)
			}
		}
	}
}

// lacks says whether a member of the image's group is neither one of its levels nor its coordinates or their CRS.
func (im *image) lacks(at string) bool {
	return path.Base(at) != "crs" && !slices.ContainsFunc(im.levels, func(l level) bool { return l.at == at }) &&
		!slices.ContainsFunc(objects(im.entry["axes"]), func(axis object) bool { return axis["name"] == path.Base(at) })
}
