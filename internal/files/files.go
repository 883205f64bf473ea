// Package files is the two ends of a job: the fields that an input offers, and
// the sink that receives them. The packages under it know the formats.
package files

import (
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
)

// An Input is a file that is open.
type Input interface {
	About() About
	// Fields lists the chosen bands, or all, in the order that a sink takes them. Their layouts are not yet cut.
	Fields(bands []int) ([]field.Field, error)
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
	// Put takes the field of that index among those that are no transparency. An array takes them in any
	// order, and a raster only in that of storage. It reads the pixels of this rank's windows from several
	// goroutines, and is done with them when it returns. The metadata is KEY=VALUE items.
	Put(index int, pixels geom.Pixels, metadata []string) error
	// Publish puts the output in place, after the last field.
	Publish() error
	// Discard removes all that has not been published.
	Discard()
}
