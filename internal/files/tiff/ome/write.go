package ome

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

var types = map[string]string{
	"Byte": "uint8", "Int8": "int8", "UInt16": "uint16", "Int16": "int16", "UInt32": "uint32", "Int32": "int32", "Float32": "float", "Float64": "double",
}

// Holds says whether OME has a type.
func Holds(t sample.Type) bool { return types[t.Name] != "" }

// TimeUnit returns OME's symbol for a unit of time in any spelling, or "".
func TimeUnit(unit string) string {
	return map[float64]string{1e-9: "ns", 1e-6: "µs", 1e-3: "ms", 1: "s", 60: "min", 3600: "h", 86400: "d"}[array.Seconds(unit)]
}

// New returns an image that has only the steps of a header.
func New(h array.Header) (*Image, error) {
	const schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
	steps := ""
	for _, k := range []array.Kind("XYZ") {
		if a := h.Axis(k); a.Step > 0 && array.Metres(a.Unit) > 0 {
			steps += fmt.Sprintf(` PhysicalSize%c="%.15g" PhysicalSize%[1]cUnit="&#181;m"`, k, a.StepIn("µm"))
		} else if a.Step > 0 && a.Unit == "" {
			steps += fmt.Sprintf(` PhysicalSize%c="%v" PhysicalSize%[1]cUnit="pixel"`, k, a.Step)
		}
	}
	if t := h.Axis(array.T); t.Step > 0 && TimeUnit(t.Unit) != "" {
		steps += fmt.Sprintf(` TimeIncrement="%v" TimeIncrementUnit="%s"`, t.Step, TimeUnit(t.Unit))
	}
	return Parse(fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?><OME xmlns="%s" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" `+
		`xsi:schemaLocation="%[1]s %[1]s/ome.xsd" Creator="rofdd"><Image ID="Image:0"><Pixels ID="Pixels:0"%s/></Image></OME>`, schema, steps), "", "")
}

// Storage is how one file holds all of an image, with a directory for each plane in order.
type Storage struct {
	Name                   string       // of the file
	Planes                 []array.Axis // slowest first, with each of T, Z and C at most once
	Width, Height, Samples int
	Type                   sample.Type
	BigEndian, Interleaved bool
	Summary                array.Summary
}

// identity is the same for the same result, on any number of ranks.
func (m *Image) identity(result ...any) string {
	sum := sha256.Sum256(fmt.Append([]byte(m.text), result...))
	sum[6], sum[8] = sum[6]&15|0x80, sum[8]&63|0x80
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

// Stored returns the document for a new file. Other images are left out, and all else is kept.
func (m *Image) Stored(s Storage) string {
	id := m.identity(s.Name, s.Type.Name, m.image.start, s.Summary)
	edits := append(m.strays(), m.root.retag("UUID", id), m.pixels.retag(m.attributes(s)...))

	planes, prefix := array.Header{Axes: s.Planes}, strings.TrimSuffix(qualified(m.pixels.Name), "Pixels")
	moved := func(k array.Kind) bool {
		was := m.axis(k).Len
		return was != planes.Axis(k).Len && (k != array.C || was != planes.Axis(k).Len*s.Samples)
	}
	at, added, named, renamed := m.pixels.inside, "", false, slices.ContainsFunc([]array.Kind("TZC"), moved)
	for _, e := range m.pixels.children {
		switch {
		case e.is("TiffData") || e.is("BinData") || e.is("MetadataOnly") || e.is("Plane") && renamed || e.is("Channel") && moved(array.C):
			edits, named = append(edits, e.remove()), named || len(e.all("UUID")) > 0
		case e.is("Channel"):
			at = e.end
		}
	}
	for c := 0; moved(array.C) && c < planes.Axis(array.C).Len; c++ {
		added += fmt.Sprintf(`<%sChannel ID="Channel:0:%d" SamplesPerPixel="%d"/>`, prefix, c, s.Samples)
	}
	added += fmt.Sprintf(`<%sTiffData FirstC="0" FirstT="0" FirstZ="0" IFD="0" PlaneCount="%d">`, prefix, planes.Whole().Len())
	if named {
		added += fmt.Sprintf(`<%sUUID FileName="%s">%s</%[1]sUUID>`, prefix, escape(s.Name), id)
	}
	if added += "</" + prefix + "TiffData>"; m.pixels.inside == m.pixels.end {
		added += "</" + prefix + "Pixels>"
	}
	return apply(m.text, append(edits, edit{at, at, added}))
}

// order leaves the axes of length 1 where they were.
func (m *Image) order(planes array.Header) string {
	order, next := []array.Kind(cmp.Or(m.pixels.get("DimensionOrder"), "XYZCT")), len(planes.Axes)
	for i, k := range order {
		if planes.Index(k) >= 0 {
			next--
			order[i] = planes.Axes[next].Kind
		}
	}
	return string(order)
}

func (m *Image) attributes(s Storage) []string {
	planes := array.Header{Axes: s.Planes}
	bits := m.pixels.get("SignificantBits")
	if n, _ := strconv.Atoi(bits); bits != "" && (m.pixels.get("Type") != types[s.Type.Name] || !s.Type.Float && s.Summary.Max >= math.Ldexp(1, n)) {
		bits = strconv.Itoa(8 * s.Type.Size)
	}
	pairs := []string{
		"DimensionOrder", m.order(planes), "Type", types[s.Type.Name], "SizeX", strconv.Itoa(s.Width), "SizeY", strconv.Itoa(s.Height),
		"SizeZ", strconv.Itoa(planes.Axis(array.Z).Len), "SizeC", strconv.Itoa(planes.Axis(array.C).Len * s.Samples), "SizeT", strconv.Itoa(planes.Axis(array.T).Len),
		"SignificantBits", bits, "BigEndian", strconv.FormatBool(s.BigEndian),
	}
	if m.pixels.get("PixelType") != "" { // its name before 2009
		pairs = append(pairs, "PixelType", types[s.Type.Name])
	}
	if s.Samples > 1 {
		pairs = append(pairs, "Interleaved", strconv.FormatBool(s.Interleaved))
	}
	return pairs
}

// strays removes what the new file does not hold: other images, the list of a pyramid's levels, and references to them.
func (m *Image) strays() (edits []edit) {
	stray := func(e *element) bool {
		return e.is("Image") && e != m.image || e.is("MapAnnotation") && e.get("Namespace") == "openmicroscopy.org/PyramidResolution"
	}
	gone := map[string]bool{}
	m.root.visit(func(e *element) bool {
		if stray(e) {
			gone[e.get("ID")] = true
		}
		return true
	})
	m.root.visit(func(e *element) bool {
		if stray(e) || strings.HasSuffix(e.Name.Local, "Ref") && gone[e.get("ID")] {
			edits = append(edits, e.remove())
			return false
		}
		return e != m.pixels
	})
	return edits
}
