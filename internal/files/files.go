// Package files is the two ends of a job. Open describes an input of any format as fields, and Create
// gives the sink that receives them. The packages under it know the formats, and nothing of their callers.
package files

import (
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/geom"
)

// Reading is how the user wants an input taken. Nothing else bears on that, least of all the output.
type Reading struct {
	Dims     int      // 2 or 3; zero means 2 for a raster or a TIFF, and 3 for the rest
	Axes     string   // empty means the file's
	IfUnsure bool     // Axes is only for a file that does not say
	NoData   *float64 // nil means the file's
	Bands    []int    // nil means all
	Unpack   string   // a folder for copies of the input
	// AsArray takes even a raster as an array, with its rows as they are stored. Some checkpoints were made so.
	AsArray bool
}

// Options shape an output.
type Options = array.Options

// Memory is what a format holds.
type Memory = array.Memory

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
	// Put takes the input's field of that index. It reads the pixels of this rank's windows from several
	// goroutines, and is done with them when it returns. The metadata is KEY=VALUE items.
	Put(index int, pixels geom.Pixels, metadata []string) error
	// Publish puts the output in place, after the last field.
	Publish() error
	// Discard removes all that has not been published.
	Discard()
}
