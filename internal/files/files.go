// Package files is the two ends of a job: the fields that an input offers, and
// the sink that receives them. The packages under it know the formats.
package files

import (
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/geom"
)

// An Input is a file that is open.
type Input interface {
	About() About
	// Fields lists the chosen bands, or all, in the order that a sink takes them. Their layouts are not yet cut.
	Fields(bands []int) ([]Field, error)
	// Has says whether the input is read from that file.
	Has(path string) bool
	// CheckEnds finds a file that is cut short, where that is quick.
	CheckEnds() error
	// Memory is what reading windows of that width holds, from that many threads. It must come before they read.
	Memory(width, threads int) Memory
	// Sink settles what the input is to become at path. It reads no pixel, and writes nothing.
	Sink(t halo.Transport, threads int, path string, o Options) (Sink, error)
	Close()
}

// Memory is the bytes that a format holds, beyond the few megabytes that any may.
type Memory struct {
	Cache int // of GDAL's cache, so that no block is decoded twice
	Block int // the part of that which GDAL takes even if its cache is smaller
	Held  int // by codecs and in chunks
}

// Plus is the memory of two that are used at once.
func (m Memory) Plus(n Memory) Memory {
	return Memory{m.Cache + n.Cache, m.Block + n.Block, m.Held + n.Held}
}

// Max is the memory of two that take turns.
func (m Memory) Max(n Memory) Memory {
	return Memory{max(m.Cache, n.Cache), max(m.Block, n.Block), max(m.Held, n.Held)}
}

// About is what an input says of itself.
type About struct {
	Name    string
	Notices []string   // how the file was interpreted, for the user
	Spacing [3]float64 // along Z, Y and X; zero if the file does not say
	Named   bool       // the file or the user has said what each axis is
}

// Field is a part of a file that is one problem: a band of data, or a volume.
type Field struct {
	denoise.Field
	Page, Band   int  // from 1
	Colour       bool // it is the red, green or blue of the page's first three fields
	Transparency bool // it is no problem after all: the sink copies it unasked
	// Channel, from 1, is the same for the slices and the times of one channel. It is zero for a field that stands alone.
	Channel int

	// Plane says where slice z of the field is in its file.
	Plane func(z int) Plane
	// Scaling returns what a value x stands for: slope x + offset.
	Scaling func() (slope, offset float64)
	// Release frees what reading the field's page holds, until it is read again. No read may be under way.
	Release func()
	// Classes returns why the field holds codes, and must be copied, or "".
	Classes func() (string, error)
	// Survey returns a Read that looks for what the user should be warned of. It is nil for a field that is made from others.
	Survey func() Survey
}

// Plane is one image of a file.
type Plane struct {
	Page, Band int    // that it has when the file is taken slice by slice
	At         [3]int // its time, channel and slice, from 0, in an input that is Named
}

// Uncut returns the layout of a field that is not yet shared among ranks.
func Uncut(size geom.Point) geom.Layout { return geom.NewLayout(size, geom.Grid{X: 1, Y: 1, Z: 1}, 1) }

// A Survey looks at the pixels of a field as they go by.
type Survey interface {
	Read(b geom.Box, values []float64) error
	// Notes is for every rank to call, once it has read its windows. Alpha and scale are the user's, or zero.
	Notes(t halo.Transport, l geom.Layout, alpha, scale float64) []string
}

// A Sink is an output on its way to its files. Every rank makes the same calls, and gets the same errors.
type Sink interface {
	// Bytes bounds the disk that writing takes.
	Bytes() (least, most int64)
	// Memory is what writing holds on this rank.
	Memory() Memory
	// Begin checks that the output can be written, with each page shared among the ranks by its layout, and readies it for Put.
	Begin(layouts []geom.Layout) error
	// MakeDurable has Publish wait until the output is on the disk.
	MakeDurable()
	// Put takes the next field. It reads the pixels of this rank's windows from several
	// goroutines, and is done with them when it returns. The metadata is KEY=VALUE items.
	Put(pixels geom.Pixels, metadata []string) error
	// Publish puts the output in place, after the last field.
	Publish() error
	// Discard removes all that has not been published.
	Discard()
}
