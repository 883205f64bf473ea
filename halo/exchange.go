package halo

import (
	"image"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/geom/ghost"
)

// Field is one value for each pixel of a subdomain and its ghosts.
type Field struct {
	Data   []byte          // from the first pixel of Bounds on
	Bounds image.Rectangle // the owned pixels and the ghosts
	Size   int             // bytes in a value
	Stride int             // bytes from a row to the next
}

// Stencil says which pixels round a subdomain are its ghosts.
type Stencil struct {
	// Reach is the width of the ghost strips. It may exceed that of a subdomain.
	Reach int
	// Skew leaves out the north-west and south-east corners, which the
	// divergence of forward differences does not need.
	Skew bool
}

// Exchange is a plan to fill the ghosts of some fields from their owners. An
// update is Begin, then Copy for each subdomain of the rank, then End. It sends
// one message to each neighbouring rank, and allocates nothing.
type Exchange struct {
	transport Transport
	plan      *ghost.Plan[Message]
}

// NewExchange plans an exchange. fields[i] lists the fields of the rank's i-th
// subdomain, in the same order everywhere.
func NewExchange(t Transport, l decomp.Layout, s Stencil, fields [][]Field) *Exchange {
	boxes := make([][]ghost.Field, len(fields))
	for i, own := range fields {
		for _, f := range own {
			boxes[i] = append(boxes[i], ghost.Field{Data: f.Data, Bounds: geom.Flat(f.Bounds), Step: geom.Point{X: f.Size, Y: f.Stride}})
		}
	}
	return &Exchange{t, ghost.NewPlan[Message](geom.Layout(l), t.Rank(), ghost.Stencil{Reach: s.Reach, Skew: s.Skew}, boxes)}
}

// Begin starts the transfers between ranks.
func (e *Exchange) Begin() {
	e.plan.Pack()
	e.transport.Begin(e.plan.Sends, e.plan.Receives)
}

// Copy fills the ghosts of the rank's i-th subdomain from its other
// subdomains, while messages travel. Calls for different i may run at once.
func (e *Exchange) Copy(i int) { e.plan.Copy(i) }

// End waits for the transfers and fills the remaining ghosts.
func (e *Exchange) End() {
	e.transport.End()
	e.plan.Unpack()
}
