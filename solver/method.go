package solver

import (
	"slices"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/overlap"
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
	step()
	// image is the plane that holds the measured v.
	image() plane
	// carried lists the planes that the next step starts from.
	carried() []plane
}

type recipe struct {
	block  bool
	planes []plane // besides those of every method, or of every block method
	build  func(*Run) method
}

var recipes = map[Method]recipe{
	PDHG:  {false, []plane{planeU}, newPDHG},
	FISTA: {false, []plane{planeY1, planeY2, planeU}, newFISTA},
	FPJ:   {true, []plane{planeQ1, planeQ2}, newFPJ},
	WFPJ:  {true, []plane{planeQ1, planeQ2}, newWFPJ},
	MFPJ:  {true, []plane{planeQ1, planeQ2}, newMFPJ},
	PJ:    {true, nil, newPJ},
	RJ:    {true, nil, newRJ},
	GS:    {true, nil, newGS},
}

func (s Settings) planes() []plane {
	recipe := recipes[s.Method]
	list := []plane{planeG, planeV, planeP1, planeP2}
	if recipe.block {
		list = append(list, planeY1, planeY2, planeX1, planeX2, planeL, planeT)
	}
	if s.LocalTol > 0 {
		list = append(list, planeD)
	}
	if s.Local == LocalPD {
		list = append(list, planeU)
	}
	return append(list, recipe.planes...)
}

// reach is the width of the ghosts. A whole-image method trades them once in reach-1 sweeps.
func (s Settings) reach(l decomp.Layout) int {
	if recipes[s.Method].block {
		return 1
	}
	return overlap.Depth(l) + 1
}
