package solver

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/geom"
)

const (
	cellSide  = 160
	mostCells = 40
	// forecastAim is the share of the tolerance that a forecast aims at. It costs
	// a tenth more sweeps, and falling short can cost as many again.
	forecastAim = 0.7
)

// forecast returns the sweeps that the image is expected to need, or more than
// mostSweeps. It solves a sample of cells, and depends on nothing but the image,
// the model and the kernel.
func (r *rank) forecast(s Settings) int {
	if s.Tol == NoTol || s.Stop != StopGap {
		return s.MaxIter
	}
	sweeps := mostSweeps / 2 // if the sample tells nothing; loading will meet any error again
	if r.transport.Rank() == 0 {
		s.Grid, s.Threads, s.Kernel = decomp.Grid{}, 1, r.level.Name
		s.Tol, s.MaxIter = forecastAim*s.Tol, min(s.MaxIter, mostSweeps+1)
		if run, err := Start(sample(r.input, r.layout.Bounds()), s); err == nil {
			for err == nil && run.state.Status == running {
				err = run.Step()
			}
			if run.Close(); err == nil && run.state.Iterations > run.state.Origin {
				sweeps = int(run.state.Iterations - run.state.Origin)
			}
		}
	}
	return collective.Broadcast(r.transport, sweeps)
}

// sample returns cells from all over an image, from the top down, stacked with a row of holes between.
func sample(input geom.Pixels, bounds geom.Box) Problem {
	size := bounds.Size()
	cell := image.Pt(min(cellSide, size.X), min(cellSide, size.Y))
	across := size.X / cell.X
	places := across * (size.Y / cell.Y)
	corners := make([]image.Point, min(max(places/4, 1), mostCells))
	random := rand.New(rand.NewPCG(1, 1))
	for i := range corners {
		from, to := i*places/len(corners), (i+1)*places/len(corners)
		place := from + random.IntN(to-from)
		corners[i] = image.Pt(place%across*cell.X, place/across*cell.Y)
	}
	return Problem{Width: cell.X, Height: len(corners) * (cell.Y + 1), Read: func(r image.Rectangle, pixels []float64) error {
		for i := range pixels {
			pixels[i] = math.NaN()
		}
		for i, corner := range corners {
			top := image.Pt(0, i*(cell.Y+1))
			if part := r.Intersect(image.Rectangle{top, top.Add(cell)}); !part.Empty() {
				if err := input.Rect(part.Add(corner.Sub(top)), pixels[(part.Min.Y-r.Min.Y)*cell.X:][:part.Dx()*part.Dy()]); err != nil {
					return err
				}
			}
		}
		return nil
	}}
}
