package solver

import (
	"slices"

	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/geom/overlap"
)

// plane names one value for each pixel.
type plane int

const (
	planeG plane = iota // the data, g
	planeV              // the image, v, or the one that a sweep differentiates
	planeP1
	planeP2
	planeY1 // FISTA's extrapolated field
	planeY2
	planeX1 // a block method's local solution, zero outside the subdomain
	planeX2
	planeQ1
	planeQ2
	planeL // the data of a local problem
	planeT // scratch
	planeD // div of the last local iterate
	planeU // a second image
	planeCount
)

// isImage says whether a plane marks the outside of the domain by NaN. The
// others are zero there.
func (p plane) isImage() bool {
	return slices.Contains([]plane{planeG, planeV, planeL, planeT, planeU}, p)
}

// A method moves the iterate of a run. All that it must remember from one step
// to the next is in the run's state and in the planes that it carries.
type method interface {
	// step advances to the next check of the stopping rule, and measures the iterate.
	step() error
	// image is the plane that holds the measured v.
	image() plane
	// carried lists the planes that the next step starts from.
	carried() []plane
}

// A recipe makes either a whole-image method or a block method.
type recipe struct {
	whole  func(*ledger) scheme
	block  func(*ledger, mesh) blockMethod
	planes []plane // besides those of every method, or of every block method
}

var recipes = map[Method]recipe{
	PDHG:  {whole: newPDHG, planes: []plane{planeU}},
	FISTA: {whole: newFISTA, planes: []plane{planeY1, planeY2, planeU}},
	FPJ:   {block: newFPJ, planes: []plane{planeQ1, planeQ2}},
	WFPJ:  {block: newWFPJ, planes: []plane{planeQ1, planeQ2}},
	MFPJ:  {block: newMFPJ, planes: []plane{planeQ1, planeQ2}},
	PJ:    {block: newPJ},
	RJ:    {block: newRJ},
	GS:    {block: newGS},
}

func (m Method) isBlock() bool { return recipes[m].block != nil }

// newMethod sets the method up at the iterate of a store, which for a block method is in memory.
func newMethod(l *ledger, on store) method {
	recipe := recipes[l.settings.Method]
	if recipe.block != nil {
		return outer{recipe.block(l, on.(mesh))}
	}
	return newWhole(l, on, recipe.whole(l))
}

func (s Settings) planes() []plane {
	list := []plane{planeG, planeV, planeP1, planeP2}
	if s.Method.isBlock() {
		list = append(list, planeY1, planeY2, planeX1, planeX2, planeL, planeT)
	}
	if s.LocalTol > 0 {
		list = append(list, planeD)
	}
	if s.Local == LocalPD {
		list = append(list, planeU)
	}
	return append(list, recipes[s.Method].planes...)
}

// reach is the width of the ghosts. A whole-image method trades them once in reach-1 sweeps.
func (s Settings) reach(l geom.Layout) int {
	if s.Method.isBlock() {
		return 1
	}
	return overlap.Depth(l) + 1
}
