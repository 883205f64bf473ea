// Package files is the two ends of a job: the fields that an input offers, and
// the sink that receives them. The packages under it know the formats.
package files

import (
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/geom"
)

// Field is a part of a file that is one problem: a band of data.
type Field struct {
	denoise.Field
	Page, Band int  // from 1
	Colour     bool // it is the red, green or blue of the page's first three fields

	// Classes returns why the field holds codes, and must be copied, or "".
	Classes func() (string, error)
	// Survey returns a Read that looks for what the user should be warned of. It is nil for a field that is made from others.
	Survey func() Survey
}

// A Survey looks at the pixels of a field as they go by.
type Survey interface {
	Read(b geom.Box, values []float64) error
	// Notes is for every rank to call, once it has read its windows. Alpha and scale are the user's, or zero.
	Notes(t halo.Transport, l geom.Layout, alpha, scale float64) []string
}

// A Sink is an output on its way to its files. Every rank makes the same calls, and gets the same errors.
type Sink interface {
	// Put takes the next field. It reads the pixels of this rank's windows from several
	// goroutines, and is done with them when it returns. The metadata is KEY=VALUE items.
	Put(pixels geom.Pixels, metadata []string) error
	// Publish puts the output in place, after the last field.
	Publish() error
	// Discard removes all that has not been published.
	Discard()
}
