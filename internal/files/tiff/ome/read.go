// Package ome reads and edits the XML of an OME-TIFF.
package ome

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

var start = regexp.MustCompile(`(?s)^\x{feff}?(\s|<\?.*?\?>|<!--.*?-->)*<(\w+:)?OME[\s>]`)

// Is says whether a TIFF's description is OME's.
func Is(text string) bool { return start.MatchString(text[:min(len(text), 1<<13)]) }

// Several says whether a description is OME's, and has more images than one.
func Several(text string) bool {
	root, err := parseTree(inUTF8(text))
	return err == nil && Is(text) && len(root.all("Image")) > 1
}

// Image is one image of a document.
type Image struct {
	text                string
	root, image, pixels *element
}

// Parse finds an image by its number from 1, which may be empty if there is only one. Path is for messages.
func Parse(text, path, number string) (*Image, error) {
	m := &Image{text: inUTF8(text)}
	var err error
	if m.root, err = parseTree(m.text); err != nil {
		return nil, fmt.Errorf("its OME-XML is damaged (%w); get the file again", err)
	}
	images := m.root.all("Image")
	if only := m.root.all("BinaryOnly"); len(only) > 0 && len(images) == 0 {
		return nil, array.Unsuitedf("it is one part of a set that %q describes; pass that file if it is a TIFF, or join the set with bfconvert", only[0].get("MetadataFile"))
	}
	n, _ := strconv.Atoi(cmp.Or(number, "1")) // anything else is zero
	if len(images) > 1 && number == "" || len(images) > 0 && (n < 1 || n > len(images)) {
		var names []string
		for i, image := range images[:min(len(images), 8)] {
			names = append(names, fmt.Sprintf("%s:/%d (%q)", path, i+1, cmp.Or(image.get("Name"), image.get("ID"))))
		}
		return nil, array.Unsuitedf("it holds %d image(s); pass one at a time:\n  %s", len(images), strings.Join(names, "\n  "))
	}
	if len(images) == 0 || len(images[n-1].all("Pixels")) == 0 {
		return nil, errors.New("its OME-XML describes no pixels; get the file again")
	}
	m.image, m.pixels = images[n-1], images[n-1].all("Pixels")[0]
	return m, nil
}

// Alone says whether the document has no other image.
func (m *Image) Alone() bool { return len(m.root.all("Image")) == 1 }

// FoldsIntoZ says whether an annotation makes Z count something else as well, such as angles.
func (m *Image) FoldsIntoZ() bool { return strings.Contains(m.text, "ModuloAlongZ") }

func (m *Image) axis(k array.Kind) array.Axis {
	a := array.Axis{Kind: k}
	a.Len, _ = strconv.Atoi(m.pixels.get("Size" + string(k))) // zero is refused
	key, unit := "PhysicalSize"+string(k), "µm"
	if k == array.T {
		key, unit = "TimeIncrement", "s"
	}
	if step, _ := strconv.ParseFloat(m.pixels.get(key), 64); step > 0 && step <= math.MaxFloat64 {
		if a.Step, a.Unit = step, cmp.Or(m.pixels.get(key+"Unit"), unit); a.Unit == "pixel" {
			a.Unit = ""
		}
	}
	return a
}

// Axes returns all five, slowest first. C counts planes, each of which may hold several samples.
func (m *Image) Axes(samples int) ([]array.Axis, error) {
	order := m.pixels.get("DimensionOrder")
	if !strings.HasPrefix(order, "XY") || string(slices.Sorted(slices.Values([]byte(order)))) != "CTXYZ" {
		return nil, fmt.Errorf("its OME-XML has the DimensionOrder %.20q, which is none; get the file again", order)
	}
	var axes []array.Axis
	for _, k := range slices.Backward([]array.Kind(order)) {
		a := m.axis(k)
		if k == array.C && a.Len%samples == 0 {
			a.Len /= samples
		}
		axes = append(axes, a)
	}
	return axes, array.CheckShape(array.Header{Axes: axes}.Shape())
}

// Run is planes that follow each other in a file.
type Run struct {
	File       string // empty for the one that holds the XML
	IFD, Plane int    // the first of each
	Count      int    // zero means all directories of the file
}

// Runs says where the planes are, for the axes that Axes returned.
func (m *Image) Runs(axes []array.Axis) (runs []Run, err error) {
	list, own := m.pixels.all("TiffData"), m.ownFile()
	if len(list) == 0 {
		return []Run{{}}, nil
	}
	for _, e := range list {
		number := func(key string, limit int) int {
			n, wrong := strconv.Atoi(cmp.Or(e.get(key), "0"))
			if wrong != nil || n < 0 || n >= limit {
				err = fmt.Errorf("its OME-XML has a TiffData with %s=%.20q, which is out of range; get the file again", key, e.get(key))
			}
			return n
		}
		r := Run{IFD: number("IFD", math.MaxInt32), Count: number("PlaneCount", math.MaxInt32)}
		if e.get("IFD") != "" {
			r.Count = max(r.Count, 1)
		}
		for _, a := range axes[:3] {
			r.Plane = r.Plane*a.Len + number("First"+string(a.Kind), a.Len)
		}
		for _, id := range e.all("UUID") {
			if !own(id) {
				r.File = cmp.Or(id.get("FileName"), id.text)
			}
		}
		if e.get("PlaneCount") != "0" {
			runs = append(runs, r)
		}
	}
	return runs, err
}

// ownFile goes by the UUID and not by the name, since files get renamed.
func (m *Image) ownFile() func(id *element) bool {
	named := map[string]bool{}
	m.root.visit(func(e *element) bool {
		if e.is("UUID") {
			named[e.text+e.get("FileName")] = true
		}
		return true
	})
	return func(id *element) bool { return len(named) == 1 || id.text != "" && id.text == m.root.get("UUID") }
}
