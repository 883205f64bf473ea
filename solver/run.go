package solver

import (
	"cmp"
	"errors"
	"image"
	"math"
	"slices"
	"time"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/kernel"
)

// Run is a solve in progress. Every rank of the problem calls Start, Step and
// Save together, and gets the same results and the same errors.
type Run struct {
	domain
	problem  Problem
	settings Settings
	data     survey // of the whole image, with the squares those of g
	method   method
	state    state

	readTime, solveTime time.Duration
}

// Start reads this rank's part of the image. The caller must Close the run.
func Start(p Problem, s Settings) (*Run, error) {
	r := &Run{problem: p, settings: s.withDefaults()}
	if r.transport = p.Transport; r.transport == nil {
		r.transport = halo.Alone()
	}
	var err error
	if err = s.Check(); err == nil {
		r.layout, err = s.Layout(p.Width, p.Height, r.transport.Size())
	}
	if err == nil && p.Read == nil {
		err = errors.New("the problem has no Read function")
	}
	if err = collective.Agree(r.transport, err); err != nil {
		return nil, err
	}
	first, end := r.layout.Range(r.transport.Rank())
	r.level, r.reach = r.commonLevel(), r.settings.reach(r.layout)
	r.pool, r.sums = newPool(min(r.settings.Threads, end-first)), halo.NewSums(4)
	if p.Resume != nil {
		err = r.resume()
	} else {
		err = r.begin()
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// commonLevel picks one kernel for all ranks, since kernels differ in the last bit.
func (r *Run) commonLevel() kernel.Level {
	if level, err := kernel.Named(r.settings.Kernel); err == nil {
		return level
	}
	return kernel.Levels()[slices.Min(collective.Gather(r.transport, len(kernel.Levels())))-1]
}

func (r *Run) begin() error {
	if err := r.load(cmp.Or(r.settings.Precision, 32)); err != nil {
		return err
	}
	if !r.data.Varied {
		r.state.Status = converged
		return nil
	}
	if r.settings.Precision == 0 && !r.resolves(float64(r.data.Valid)) {
		if err := r.load(64); err != nil {
			return err
		}
	}
	return r.checkRange()
}

// Step advances to the next check of the stopping rule: one outer iteration of
// a block method, or several sweeps of a whole-image method. It does nothing
// once the status is not Running.
func (r *Run) Step() error {
	if r.state.Status != running {
		return nil
	}
	if r.state.Refine {
		if err := r.load(64); err != nil {
			return err
		}
	}
	begin := time.Now()
	r.method.step()
	r.solveTime += time.Since(begin)
	return r.judge()
}

// record takes the measurement of a new iterate.
func (r *Run) record() {
	m, updates := r.reduce()
	r.state.Last, r.state.Updates = m, r.state.Updates+updates
}

// Result describes the iterate of the last step.
func (r *Run) Result() Result {
	alpha, st, gap := r.settings.Alpha, &r.state, r.certifiedGap()
	result := Result{
		Status: statuses[st.Status], Method: r.settings.Method, Grid: r.layout.Grid(),
		Threads: r.settings.Threads, Kernel: r.level.Name, Precision: int(st.Precision),
		Iterations: int(st.Iterations), Sweeps: st.Updates / float64(area(r.layout.Bounds())),
		DualEnergy: r.dualEnergy(st.Last), PrimalEnergy: st.Last.Primal / alpha, Gap: gap / alpha, RelativeGap: r.relativeGap(),
		Read: r.readTime, Solve: r.solveTime, Halo: r.haloTime, Reduce: r.reduceTime,
	}
	if gap > 0 {
		result.RMSBound = math.Sqrt(2*gap/float64(r.data.Valid)) / r.factor()
	}
	return result
}

// Read fills pixels, row by row, with the denoised image of the last step, in
// the units of the input. Pixels outside the domain are NaN. Those that other
// ranks own are left alone. Several goroutines may call it at once.
func (r *Run) Read(window image.Rectangle, pixels []float64) {
	for _, s := range r.subs {
		part := s.owned.Intersect(window)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			r.readRow(s, part.Min.X, y, pixels[(y-window.Min.Y)*window.Dx()+part.Min.X-window.Min.X:][:part.Dx()])
		}
	}
}

func (r *Run) readRow(s *subdomain, x, y int, row []float64) {
	if r.data.Varied && r.state.Iterations > r.state.Origin {
		s.Load(s.planes[r.method.image()], x, y, row, 1/r.factor())
		return
	}
	s.Load(s.planes[planeG], x, y, row, 1/r.factor())
	for i := range row {
		if !r.data.Varied && !math.IsNaN(row[i]) {
			row[i] = r.data.First // a constant is its own minimiser, to the last bit
		}
	}
}

// Close frees the run's memory and goroutines. Result still works.
func (r *Run) Close() {
	r.pool.close()
	r.free()
}
