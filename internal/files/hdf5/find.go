package hdf5

// #include <hdf5.h>
import "C"

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// find opens the dataset that is named, or else the obvious one.
func (f *file) find(c *calls, root id, named string) (data id, err error) {
	if f.Path, err = nest.Clean(named); err == nil && f.Path == "/" {
		err = f.choose(c, root)
	}
	if err != nil {
		return -1, err
	}
	resolved, last := c.resolve(root, f.Path)
	f.resolved, f.foreign = resolved, last.file != ""
	switch data = c.object(root, f.Path); {
	case isDataset(data):
		return data, nil
	case data < 0 && f.foreign:
		return -1, broken(f.Path, last)
	}
	return -1, fmt.Errorf("it has no dataset %s; %s", f.Path, nest.Offer(f.name, survey(c, root).arrays))
}

func broken(name string, l link) error {
	return fmt.Errorf("%s is behind an external link to %s:%s, which is missing or does not hold it; put that file beside this one", name, l.file, l.target)
}

// contents is what a file offers.
type contents struct {
	arrays  []nest.Candidate
	signals []string // of NXdata groups
	broken  error    // the first external link that leads nowhere
}

func survey(c *calls, root id) (found contents) {
	seen := map[uint64]bool{}
	for _, name := range c.names(root, descendants) {
		_ = c.scope(func(c *calls) error { // what cannot be read is no candidate
			name = "/" + name
			l, object := c.link(root, name), c.object(root, name)
			attrs := c.attrs(object)
			switch signal := attrs["signal"]; {
			case object < 0 && l.file != "":
				found.broken = cmp.Or(found.broken, broken(name, l))
			case isDataset(object) && (signal.String() == "1" || signal.Number(0) == 1):
				found.signals = append(found.signals, name)
			case attrs["NX_class"].String() == "NXdata" && signal.String() != "":
				found.signals = append(found.signals, path.Join(name, signal.String()))
			}
			if soft := l.target != "" && l.file == ""; isDataset(object) && !soft && !seen[l.address] {
				if _, isNumber := sampleOf(c.own(C.H5Dget_type(object))); isNumber {
					found.arrays = append(found.arrays, nest.Candidate{Path: name, Shape: c.shape(object), Attrs: attrs})
				}
				seen[l.address] = l.address != 0
			}
			return nil
		})
	}
	return found
}

func (f *file) choose(c *calls, root id) error {
	// An image behind a broken link counts, so that it is refused by name.
	image := func(name string) bool {
		_, last := c.resolve(root, name)
		data := c.object(root, name)
		return isDataset(data) && nest.Candidate{Shape: c.shape(data)}.Wider(1) || data < 0 && last.file != ""
	}
	take := func(name, why string) bool {
		if !image(name) {
			return false
		}
		f.Path = name
		f.Remark("%s is taken, as %s; for another dataset, write %s:/its/path", name, why, f.name)
		return true
	}
	group := "/"
	for range 8 {
		group = path.Join(group, c.attrs(c.object(root, group))["default"].String())
	}
	if take(path.Join(group, c.attrs(c.object(root, group))["signal"].String()), "NeXus's default signal") || take("/exchange/data", "the data of a Data Exchange file") {
		return nil
	}
	found := survey(c, root)
	if signals := slices.Compact(slices.DeleteFunc(found.signals, func(name string) bool { return !image(name) })); len(signals) == 1 && take(signals[0], "NeXus's only signal") {
		return nil
	}
	if found.broken != nil {
		return fmt.Errorf("%w; or else %s", found.broken, nest.Offer(f.name, found.arrays))
	}
	return f.Choose(f.name, found.arrays)
}

var (
	axisName = regexp.MustCompile(`[^:,\s\[\]'"]+`)
	// exchanged matches the projections of a Data Exchange file, which have an order of axes by default.
	exchanged = regexp.MustCompile(`^/exchange(_\d+)?/data(_dark|_white)?$`)
	axisTag   = regexp.MustCompile(`"key"\s*:\s*"(\w+)"`)
)

// axisNames returns the names that attributes give the axes. Any may be empty.
func (f *file) axisNames(group array.Attrs) []string {
	var tags []string
	for _, m := range axisTag.FindAllStringSubmatch(f.Head.Attrs["axistags"].String(), -1) {
		tags = append(tags, m[1])
	}
	lists := [][]string{f.Head.Attrs["axes"].Text, f.Head.Attrs["DIMENSION_LABELS"].Text, tags}
	if name := path.Base(f.Path); group["signal"].String() == name || slices.Contains(group["auxiliary_signals"].Text, name) {
		lists = slices.Insert(lists, 0, group["axes"].Text)
	}
	if exchanged.MatchString(f.Path) {
		lists = append(lists, []string{"theta", "y", "x"})
	}
	names := make([]string, len(f.Head.Axes))
	for _, list := range lists {
		if len(list) == 1 {
			list = axisName.FindAllString(list[0], -1)
		}
		if len(list) == 1 && strings.Trim(strings.ToLower(list[0]), "tczyx") == "" {
			list = strings.Split(list[0], "")
		}
		for i, name := range list {
			if len(list) == len(names) && name != "." {
				names[i] = cmp.Or(names[i], name)
			}
		}
	}
	return names
}

func (f *file) readAxes(c *calls) {
	group := c.object(f.root, path.Dir(f.Path))
	var dims []nest.Dimension
	for i, name := range f.axisNames(c.attrs(group)) {
		d, scale := nest.Dimension{Name: name}, c.object(group, name)
		if attached := c.scales(f.data, i); len(attached) > 0 {
			scale = attached[0]
			d.Name = cmp.Or(name, path.Base(fetch(func(text *C.char, n C.size_t) C.ssize_t { return C.H5Iget_name(scale, text, n) })))
		}
		if isDataset(scale) {
			d.Attrs, d.Values = c.coordinates(scale, f.Head.Axes[i].Len)
		}
		dims = append(dims, d)
	}
	f.NameAxes(dims)
	f.readElementSize()
}

// coordinates reads one for each of n places, or the edges between them.
func (c *calls) coordinates(scale id, n int) (attrs array.Attrs, values []float64) {
	attrs = c.attrs(scale)
	shape := c.shape(scale)
	if len(shape) != 1 || shape[0] != n && shape[0] != n+1 || n > nest.LongestCoordinate || C.H5Dget_storage_size(scale) == 0 {
		return attrs, nil
	}
	data := make([]byte, 8*shape[0])
	if c.scope(func(c *calls) error {
		c.transfer(scale, array.Slab{Start: []int{0}, Count: shape}, array.Float64, data, false)
		return nil
	}) == nil {
		values = make([]float64, shape[0])
		array.Float64.Decode(data, values)
	}
	return attrs, values
}

// readElementSize takes the steps along the last axes that are neither time nor channel, slowest first.
func (f *file) readElementSize() {
	steps, axes := f.Head.Attrs["element_size_um"].Numbers, f.Head.Axes
	each := len(steps) == len(axes)
	for i := len(axes) - 1; i >= 0 && len(steps) > 0; i-- {
		spatial, step := axes[i].Kind != array.T && axes[i].Kind != array.C, array.Step(steps[len(steps)-1])
		if spatial && step > 0 {
			a := &axes[i]
			for k := range a.Values {
				a.Values[k] *= array.Metres(a.Unit) * 1e6
			}
			if array.Metres(a.Unit) == 0 {
				a.Values = nil // they count something else
			}
			a.Step, a.Unit = step, "um"
		}
		if spatial || each {
			steps = steps[:len(steps)-1]
		}
	}
	if each && len(axes) == 3 && !slices.ContainsFunc(axes, func(a array.Axis) bool { return a.Kind != array.Unknown }) {
		axes[0].Kind, axes[1].Kind, axes[2].Kind = array.Z, array.Y, array.X
	}
}

// alone says whether a dataset has two axes or three, and no other has. GDAL then takes the file for a raster.
func alone(c *calls, root, data id) bool {
	other := func(a nest.Candidate) bool { return len(a.Shape) != 2 && len(a.Shape) != 3 }
	return !other(nest.Candidate{Shape: c.shape(data)}) && len(slices.DeleteFunc(survey(c, root).arrays, other)) == 1
}
