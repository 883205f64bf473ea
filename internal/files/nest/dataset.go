// Package nest is what HDF5, netCDF and Zarr have in common: a tree of named
// arrays, which have attributes and lie in chunks.
package nest

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// Dataset is one array of a tree. With Read and Close it is an array.File.
type Dataset struct {
	Head    array.Header
	Path    string // in the tree; empty if it would mean nothing in another format
	Sources []string
	Shown   array.View
	told    []string
}

// Header describes the array.
func (d *Dataset) Header() array.Header { return d.Head }

// Files lists all that the input consists of.
func (d *Dataset) Files() []string { return d.Sources }

// Notices tells the user how the input was interpreted.
func (d *Dataset) Notices() []string { return d.told }

// View is how GDAL shows the array.
func (d *Dataset) View() array.View { return d.Shown }

// Tell adds a notice.
func (d *Dataset) Tell(format string, args ...any) {
	d.told = append(d.told, fmt.Sprintf(format, args...))
}

// Remark adds a notice that does not concern a raster.
func (d *Dataset) Remark(format string, args ...any) {
	d.Shown.Remarks = append(d.Shown.Remarks, fmt.Sprintf(format, args...))
}

func (d *Dataset) dataset() *Dataset { return d }

// Of returns the dataset of an input, or an empty one if that is no tree.
func Of(f array.File) *Dataset {
	if tree, ok := f.(interface{ dataset() *Dataset }); ok {
		return tree.dataset()
	}
	return &Dataset{}
}

// Clean makes a path in a tree absolute. It refuses one that climbs, or is too deep.
func Clean(text string) (string, error) {
	if slices.Contains(Parts(strings.ReplaceAll(text, `\`, "/")), "..") {
		return "", fmt.Errorf("the path %s has .. in it, and so could lead outside; give the path from the top, as in /group/data", text)
	}
	return path.Clean("/" + text), array.CheckDepth(len(Parts(text)))
}

// Parts returns the names along a path.
func Parts(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '/' })
}

// Target returns the path that an output's dataset gets.
func Target(r array.Request) (string, error) {
	target, err := Clean(cmp.Or(r.Name.Dataset, Of(r.From).Path, "/data"))
	if target == "/" {
		err = errors.New("/ is a group; name a dataset in it, such as /data")
	}
	return target, err
}

// Candidate is an array of real numbers that the user may mean.
type Candidate struct {
	Path  string
	Shape []int
	Attrs array.Attrs
}

// Wider says whether two axes are longer than n.
func (c Candidate) Wider(n int) bool {
	return len(slices.DeleteFunc(slices.Clone(c.Shape), func(length int) bool { return length <= n })) >= 2
}

// images leaves out lists, and the coordinates and cell bounds of other arrays.
func images(all []Candidate) []Candidate {
	serves := map[string]bool{}
	for _, c := range all {
		for name := range strings.FieldsSeq(c.Attrs["coordinates"].String() + " " + c.Attrs["bounds"].String()) {
			serves[path.Join(path.Dir(c.Path), name)] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(c Candidate) bool { return !c.Wider(1) || serves[c.Path] })
}

// Alone says whether a file has one image, and so is a raster to GDAL.
func Alone(all []Candidate) bool { return len(images(all)) == 1 }

// Choose takes the only image of a file. A small matrix counts only if there is nothing else.
func (d *Dataset) Choose(file string, all []Candidate) error {
	list := images(all)
	if large := slices.DeleteFunc(slices.Clone(list), func(c Candidate) bool { return !c.Wider(4) }); len(large) == 1 {
		list = large
	}
	if len(list) != 1 {
		return array.Unsuitedf("it has no one obvious image; %s", Offer(file, all))
	}
	d.Path = list[0].Path
	d.Remark("%s is taken, as the only image in the file", d.Path)
	return nil
}

const mostOffered = 20

// Offer lists the images of a file.
func Offer(file string, all []Candidate) string {
	list := images(all)
	if len(list) == 0 {
		return "it holds no array of real numbers with two axes or more"
	}
	var names []string
	for _, c := range list[:min(len(list), mostOffered)] {
		names = append(names, fmt.Sprintf("%s (%s)", c.Path, array.Describe(c.Shape)))
	}
	if len(list) > mostOffered {
		names = append(names, fmt.Sprint("and ", len(list)-mostOffered, " more"))
	}
	return fmt.Sprintf("name one of %s, as in %s:%s", strings.Join(names, ", "), file, list[0].Path)
}

// AsItWas is the compression of an output for which none is asked.
const AsItWas = -1

// Deflation returns the level that creation options ask for: zero for none, or AsItWas.
func Deflation(options []string) (int, error) {
	level, chosen := AsItWas, 4
	for _, option := range options {
		key, value, _ := strings.Cut(strings.ToUpper(option), "=")
		switch n, _ := strconv.Atoi(value); {
		case key == "COMPRESS" && value == "NONE":
			level = 0
		case key == "COMPRESS" && value == "DEFLATE":
			level = 1
		case key == "ZLEVEL" && 1 <= n && n <= 9:
			level, chosen = max(level, -level), n
		default:
			return 0, fmt.Errorf("it has no creation option %s; there are COMPRESS=DEFLATE, COMPRESS=NONE and ZLEVEL=1 to 9", option)
		}
	}
	if level > 0 {
		level = chosen
	}
	return level, nil
}

// List names the first images of a file, each after a prefix, and all after a heading. Without any it is "".
func List(all []Candidate, heading, prefix string) (text string) {
	for i, c := range images(all) {
		if i < mostOffered {
			text = cmp.Or(text, heading) + prefix + c.Path[1:]
		}
	}
	return text
}
