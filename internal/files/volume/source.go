// Package volume reads and writes stacks and volumes. It sorts the axes of an array
// into those that are solved along and those that make separate problems. The
// packages under it know the formats.
package volume

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// Reading says how to take an input.
type Reading struct {
	Dims     int      // 3 for volumes, 2 for slices
	Axes     string   // empty means the file's
	IfUnsure bool     // Axes is only for a file that does not say
	NoData   *float64 // nil means the file's
	Scratch  string   // a folder
}

// Source is an input file.
type Source struct {
	Name    string
	Notices []string // how the file was interpreted, for the user
	Files   []string // all that it consists of
	// Upward has fields count their rows from the last, as GDAL does for FITS. The output turns them back.
	Upward bool

	format array.Format
	file   array.File
	header array.Header // of the file, with all kinds settled, and integers of the sign that they stand for
	shift  float64      // from a stored value to one of header's

	reader array.File // the file, or a copy whose rows are quick to read
	order  []int      // of the reader's axes among the header's
	solved []int      // the header's axes that a field spans, slowest first

	guessed bool // what some axis is
}

// Open describes an input. It reads no value.
func Open(name string, r Reading) (*Source, error) {
	format, ok := InputFormat(name)
	if !ok {
		format = image
	}
	file, err := format.Open(ParseName(name), r.Scratch)
	if err != nil {
		return nil, fault.Inputf("cannot read %s: %w", name, err)
	}
	s := &Source{Name: name, Notices: file.Notices(), Files: file.Files(), format: format, file: file, reader: file, header: file.Header()}
	if err := cmp.Or(s.settleAxes(r), s.settleValues(r.NoData)); err != nil {
		s.Close()
		return nil, fault.Inputf("cannot read %s: %w", name, err)
	}
	return s, nil
}

// Close closes the files.
func (s *Source) Close() { s.reader.Close() }

func (s *Source) settleAxes(r Reading) error {
	h := &s.header
	if h.Axes = slices.Clone(h.Axes); len(h.Axes) == 0 {
		return fmt.Errorf("it holds a single number, not an image")
	}
	if r.Axes != "" && (!r.IfUnsure || h.Index(array.Unknown) >= 0) {
		if err := name(h.Axes, r.Axes); err != nil {
			return err
		}
	} else if s.guessed = assume(h.Axes); s.guessed {
		s.Notices = append(s.Notices, fmt.Sprintf("the file does not say what its axes are, so its shape of %s is taken as %s; if that is wrong, give --axes",
			array.Describe(h.Shape()), letters(h.Axes)))
	}
	if h.Index(array.X) < 0 {
		return fmt.Errorf("none of its axes, which are %s, runs along a row; name them with --axes", letters(h.Axes))
	}
	s.order, s.solved = array.InOrder(len(h.Axes)), spatial(*h)
	if long := slices.DeleteFunc(spatial(*h), func(i int) bool { return h.Axes[i].Len == 1 }); !slices.IsSorted(long) {
		s.order = append(slices.DeleteFunc(s.order, func(i int) bool { return slices.Contains(s.solved, i) }), s.solved...)
		s.reader = array.Spool(s.file, s.order, r.Scratch)
	}
	if r.Dims == 2 && h.Index(array.Z) >= 0 {
		s.solved = s.solved[1:]
	}
	return nil
}

// otherSign pairs the integer types that FITS and ImageJ store as each other, with an offset.
var otherSign = map[string]string{
	"Byte": "Int8", "Int8": "Byte", "Int16": "UInt16", "UInt16": "Int16", "Int32": "UInt32", "UInt32": "Int32", "Int64": "UInt64", "UInt64": "Int64",
}

func (s *Source) settleValues(nodata *float64) error {
	h := &s.header
	if other, ok := otherSign[h.Type.Name]; ok && h.Slope == 1 && h.Type.Lo+h.Offset == sample.Of(other).Lo {
		s.shift, h.Type, h.Slope, h.Offset = h.Offset, sample.Of(other), 0, 0
		if h.NoData != nil {
			h.NoData = new(*h.NoData + s.shift)
		}
	}
	if err := h.Type.CheckNoData(nodata); err != nil {
		return err
	}
	if h.NoData = cmp.Or(nodata, h.NoData); h.NoData != nil && h.Type.Float {
		h.NoData = new(h.Type.Nearest(*h.NoData))
	}
	return nil
}

// Header describes the input, with the kind of every axis settled.
func (s *Source) Header() array.Header { return s.header }

// Size is that of every field.
func (s *Source) Size() geom.Point {
	size := geom.Point{X: s.header.Axis(array.X).Len, Y: s.header.Axis(array.Y).Len, Z: 1}
	if slices.Contains(s.solved, s.header.Index(array.Z)) {
		size.Z = s.header.Axis(array.Z).Len
	}
	return size
}

// Spacing returns the steps along Z, Y and X in one unit, if the file gives them all as lengths, or all in one unit.
func (s *Source) Spacing() (steps [3]float64, known bool) {
	unit := s.header.Axis(array.X).Unit
	for i, k := range []array.Kind{array.Z, array.Y, array.X} {
		a := s.header.Axis(k)
		if steps[i] = a.StepIn(unit); !(steps[i] > 0 && steps[i] <= math.MaxFloat64) || a.Unit != unit && array.Metres(a.Unit)*array.Metres(unit) == 0 {
			return [3]float64{}, false
		}
	}
	return steps, true
}

// parts yields the slab of each field, in the order of storage.
func (s *Source) parts() []array.Slab {
	whole, shape := s.header.Whole(), slices.Repeat([]int{1}, len(s.header.Axes))
	for _, i := range s.solved {
		shape[i] = whole.Count[i]
	}
	return slices.Collect(whole.Blocks(shape))
}

// within returns the slab of a box of a field.
func (s *Source) within(part array.Slab, b geom.Box) array.Slab {
	slab := array.Slab{Start: slices.Clone(part.Start), Count: slices.Clone(part.Count)}
	for _, i := range s.solved {
		switch s.header.Axes[i].Kind {
		case array.Z:
			slab.Start[i], slab.Count[i] = b.Min.Z, b.Size().Z
		case array.Y:
			slab.Start[i], slab.Count[i] = b.Min.Y, b.Size().Y
			if s.Upward {
				slab.Start[i] = s.header.Axes[i].Len - b.Max.Y
			}
		default:
			slab.Start[i], slab.Count[i] = b.Min.X, b.Size().X
		}
	}
	return slab
}

// turn takes the values of a box from the order of a field's rows to that of the file's, or back.
func (s *Source) turn(b geom.Box, values []float64) {
	if !s.Upward {
		return
	}
	for slice := range slices.Chunk(values[:b.Len()], b.Size().X*b.Size().Y) {
		slices.Reverse(slice)
		for row := range slices.Chunk(slice, b.Size().X) {
			slices.Reverse(row)
		}
	}
}

// stored reads a box of a field, with its holes as the file has them.
func (s *Source) stored(part array.Slab, b geom.Box, values []float64) error {
	slab := s.within(part, b)
	if err := s.reader.Read(array.Slab{Start: array.Pick(slab.Start, s.order), Count: array.Pick(slab.Count, s.order)}, values[:b.Len()]); err != nil {
		return fault.Input(err)
	}
	s.turn(b, values)
	for i := 0; s.shift != 0 && i < b.Len(); i++ {
		values[i] += s.shift
	}
	return nil
}

// channel returns the place of a part along the first axis of channels.
func (s *Source) channel(part array.Slab) int {
	if i := s.header.Index(array.C); i >= 0 {
		return part.Start[i]
	}
	return 0
}
