package files

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// source is an array whose axes are sorted into those that are solved along and those that make separate problems.
type source struct {
	file    array.File
	view    array.View
	header  array.Header // of the file, with all kinds settled, and integers of the sign that they stand for
	shift   float64      // from a stored value to one of header's
	notices []string     // of what was guessed

	reader array.File // the file, or a copy whose rows are quick to read
	order  []int      // of the reader's axes among the header's
	solved []int      // the header's axes that a field spans, slowest first

	flat   bool // it is taken as a raster
	upward bool // fields count their rows from the last, and the output turns them back
	cube   bool // its slices count as the bands of one page
}

// newSource takes over a file, and closes it if it fails.
func newSource(file array.File, r Reading) (*source, error) {
	s := &source{file: file, reader: file, header: file.Header(), view: array.ViewOf(file)}
	if err := cmp.Or(s.settleAxes(r), s.settleValues(r.NoData)); err != nil {
		s.close()
		return nil, err
	}
	renamed := r.Axes != "" && len(s.notices) == 0 && (!r.IfUnsure || file.Header().Index(array.Unknown) >= 0)
	s.flat = s.view.Flat && !r.AsArray && !renamed && (r.Dims != 3 || !s.deep())
	s.upward = s.flat && s.view.Upward
	if s.order, s.solved = array.InOrder(len(s.header.Axes)), spatial(s.header); !s.inOrder() {
		s.order = append(slices.DeleteFunc(s.order, func(i int) bool { return slices.Contains(s.solved, i) }), s.solved...)
		s.reader = array.Spool(file, s.order, r.Unpack)
	}
	if slicewise := r.Dims == 2 || r.Dims == 0 && (s.view.Flat || s.view.Better); slicewise && s.header.Index(array.Z) >= 0 {
		s.solved = s.solved[1:]
	}
	return s, nil
}

func (s *source) close() { s.reader.Close() }

func (s *source) deep() bool { return s.header.Axis(array.Z).Len > 1 }

// inOrder says whether the slices, rows and columns are stored in that order.
func (s *source) inOrder() bool {
	return slices.IsSorted(slices.DeleteFunc(spatial(s.header), func(i int) bool { return s.header.Axes[i].Len == 1 }))
}

func (s *source) settleAxes(r Reading) error {
	h := &s.header
	if h.Axes = slices.Clone(h.Axes); len(h.Axes) == 0 {
		return errors.New("it holds a single number, not an image")
	}
	if r.Axes != "" && (!r.IfUnsure || h.Index(array.Unknown) >= 0) {
		if err := name(h.Axes, r.Axes); err != nil {
			return err
		}
	} else if assume(h.Axes) {
		s.notices = append(s.notices, fmt.Sprintf("the file does not say what its axes are, so its shape of %s is taken as %s; "+
			"if that is wrong, give --axes", array.Describe(h.Shape()), letters(h.Axes)))
	}
	if h.Index(array.X) < 0 {
		return fmt.Errorf("none of its axes, which are %s, runs along a row; name them with --axes", letters(h.Axes))
	}
	return nil
}

// otherSign pairs the integer types that FITS and ImageJ store as each other, with an offset.
var otherSign = map[string]string{
	"Byte": "Int8", "Int8": "Byte", "Int16": "UInt16", "UInt16": "Int16", "Int32": "UInt32", "UInt32": "Int32", "Int64": "UInt64", "UInt64": "Int64",
}

func (s *source) settleValues(nodata *float64) error {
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

// size is that of every field.
func (s *source) size() geom.Point {
	size := geom.Point{X: s.header.Axis(array.X).Len, Y: s.header.Axis(array.Y).Len, Z: 1}
	if slices.Contains(s.solved, s.header.Index(array.Z)) {
		size.Z = s.header.Axis(array.Z).Len
	}
	return size
}

// spacing returns the steps along Z, Y and X in one unit, if the file gives them all as lengths, or all in one unit.
func (s *source) spacing() (steps [3]float64) {
	x := s.header.Axis(array.X)
	for i, k := range []array.Kind{array.Z, array.Y, array.X} {
		a := s.header.Axis(k)
		if steps[i] = array.Step(a.StepIn(x.Unit)); steps[i] == 0 || !a.Comparable(x) {
			return [3]float64{}
		}
	}
	return steps
}
