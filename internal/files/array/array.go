// Package array is what all formats have in common: the description of an array
// of numbers with named axes, and how a format opens and writes one.
package array

import (
	"encoding/binary"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/sample"
)

// Kind says what an axis is. Only the last three are ever smoothed along.
type Kind byte

// The kinds of axis.
const (
	Unknown Kind = 0 // the file does not say
	T       Kind = 'T'
	C       Kind = 'C'
	Z       Kind = 'Z'
	Y       Kind = 'Y'
	X       Kind = 'X'
)

// Axis is one dimension of an array.
type Axis struct {
	Kind Kind
	Len  int
	Step float64 // positive, or zero if it is not known
	Unit string  // of the step and the coordinates, as Metres takes it if it is a length; empty if it is not known

	// These are empty if the file gives none.
	Name   string
	Values []float64 // the coordinates
	Attrs  Attrs     // what else describes them, such as a calendar
}

// Header describes an array as it is stored. Whatever the format, attributes have the names of the CF conventions.
type Header struct {
	Axes []Axis // slowest first
	sample.Coding
	Attrs   Attrs // of the values, such as their units
	Classes field.Evidence
	Mapping Attrs  // the CRS
	Grids   []Grid // coordinates for each pixel
	// Beyond names what else places the values, and is lost in any other format.
	Beyond []string

	// Only a raster has these.
	Bands  []Band // one for each place along its axis of channels
	Global Attrs
}

// Grid is coordinates that have the axes Y and X of the array that they place.
type Grid struct {
	Name string
	Reader
}

// Band is what a raster says of one of its bands.
type Band struct {
	Name  string
	Attrs Attrs
}

// Shape returns the length of each axis.
func (h Header) Shape() []int {
	shape := make([]int, len(h.Axes))
	for i, a := range h.Axes {
		shape[i] = a.Len
	}
	return shape
}

// Whole returns the slab of all values.
func (h Header) Whole() Slab { return Slab{make([]int, len(h.Axes)), h.Shape()} }

// Bytes is the size of all values, uncompressed.
func (h Header) Bytes() int64 { return int64(h.Whole().Len()) * int64(h.Type.Size) }

// Index returns the place of the first axis of a kind, or -1.
func (h Header) Index(k Kind) int {
	return slices.IndexFunc(h.Axes, func(a Axis) bool { return a.Kind == k })
}

// Axis returns the first axis of a kind, or one of length 1.
func (h Header) Axis(k Kind) Axis {
	if i := h.Index(k); i >= 0 {
		return h.Axes[i]
	}
	return Axis{Kind: k, Len: 1}
}

// Arranged returns the header with the axes that a format prescribes, such as
// "TZCYX". Those that it lacks get length 1, and those that are not named are left out.
func (h Header) Arranged(kinds string) Header {
	var axes []Axis
	for _, k := range []Kind(kinds) {
		axes = append(axes, h.Axis(k))
	}
	h.Axes = axes
	return h
}

// Unscaled returns the header for a format that has no scaling: scaled values become floats.
func (h Header) Unscaled() Header {
	if h.Scaled() && !h.Type.Float {
		if h.Type.Size <= 2 {
			h.Type = sample.Of("Float32")
		} else {
			h.Type = sample.Of("Float64")
		}
	}
	if h.Scaled() {
		h.NoData = nil
	}
	h.Slope, h.Offset = 0, 0
	return h
}

// A Reader is an array that can be read.
type Reader interface {
	Header() Header
	// Read fills values with the stored values of a slab, last axis fastest. Several goroutines may call it at once.
	Read(s Slab, values []float64) error
}

// File is an array in an input.
type File interface {
	Reader
	// Files lists all that the input consists of.
	Files() []string
	// Notices tells the user how the input was interpreted.
	Notices() []string
	// Rest names what its files hold besides the array and its description, or is "".
	Rest() string
	Close()
}

// Request is the output that is wanted.
type Request struct {
	Name Name
	// From is the input. A format keeps all the metadata of one that it has opened itself.
	From File
	// Header has From's axes in their order, each of a known kind, and the type that is wanted.
	// Only T and C can occur more than once. Integers that From shifts to the other sign are shifted back.
	Header Header
	// Creation is the user's options, each KEY=VALUE. A format refuses those that it does not know.
	Creation []string
	Threads  int
	// Into says that Name is a container that exists, and keeps all but the dataset. Overwrite lets that be replaced.
	Into, Overwrite bool
}

// Writer is an output on its way to a file.
type Writer interface {
	// Header is what the format makes of the request. The n-th axis of a kind is the
	// request's n-th, in any place, and axes of length 1 may come and go. Values are
	// converted to its type, scaling and nodata.
	Header() Header
	// Begin makes the file at path, on rank 0 alone, and says where in it the ranks are
	// to write the values, as one run. With nil they go to scratch instead.
	Begin(path string) (*Place, error)
	// Finish completes the output, on every rank, once all values can be read. Its errors need not be shared.
	Finish(t halo.Transport, path string, values Reader, s Summary) error
}

// Grafter is the Writer of a folder that can be a container. It writes only the members that change, and names them.
type Grafter interface{ Members() []string }

// Place is where values lie in a file, one after another.
type Place struct {
	Offset    int64
	BigEndian bool
	// Flipped says that the top bit of each integer is inverted, which stores it as one of the other sign.
	Flipped bool
}

// Order is the byte order of the values.
func (p Place) Order() binary.ByteOrder {
	if p.BigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// Summary is what fields that go stale are brought up to date from. It is of stored values, without holes.
type Summary struct {
	Range
	Mean, Deviation float64
	Channels        []Range // along the first axis of kind C; one if there is none
	// Record says what made the values: at most RecordItems of KEY=VALUE, each of at most RecordWidth ASCII characters.
	Record []string
}

// Range is zero if there is no value.
type Range struct{ Min, Max float64 }

// The room that a header must leave for the record.
const (
	RecordItems = 20
	RecordWidth = 72
)
