package solver

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/kernel"
)

// ProxProblem describes the arrays of a [Prox], which are packed row by row and slice by slice.
type ProxProblem[T float32 | float64] struct {
	// These are of the whole array. A Depth or Channels of zero means 1. Each channel is a problem of its own.
	Width, Height, Depth, Channels int
	// Interleaved says that the channels are the fastest axis, as the parts of complex numbers are. Otherwise they are the slowest.
	Interleaved bool
	// Lower and Upper bound every value. Nil means no bound.
	Lower, Upper *float64
	// Weights multiply the penalty at each pixel that this rank holds, in all channels. They are copied. Nil means 1.
	Weights []T
	// Transport joins R ranks, which share the slowest axis that is longer than 1. Of its n places,
	// rank r holds those from r n / R up to (r + 1) n / R. Nil means one rank.
	Transport halo.Transport
}

// Prox is the proximal step of the penalty, for use inside an iteration. Each step starts from the field
// of the one before, so it takes few sweeps where little has changed. It estimates nothing, and has no holes.
//
// Every rank makes the same calls, and gets the same results and errors. The values are the same to the bit
// on any ranks and threads. It serves one goroutine at a time, and uses the Transport from that one alone.
type Prox[T float32 | float64] struct {
	rank
	channels []*proxChannel
	held     geom.Box
	// Values lie pixelStep apart, and channels channelStep.
	pixelStep, channelStep int
	// The weights are kept over weighing, a power of two near their mean. Then heaviest is the greatest.
	weighing, heaviest float64

	// The work of a call is kept here, so that it allocates nothing.
	values      []T // of one channel
	load, store func(*subdomain)
	faults      [1]int64
}

const (
	proxTol     = 1e-3
	proxMaxIter = 10_000
)

// NewProx reserves all the memory. The caller must Close the result.
//
// Of the settings, it takes TV, Huber, Spacing, Curvature, Tol, MaxIter, Threads and Kernel. Here a Tol
// of zero means 1e-3, a MaxIter of zero 10,000, and zero Threads as many as the size repays.
func NewProx[T float32 | float64](problem ProxProblem[T], s Settings) (*Prox[T], error) {
	p := &Prox[T]{weighing: 1, heaviest: 1}
	if p.transport = problem.Transport; p.transport == nil {
		p.transport = halo.Alone()
	}
	l, err := problem.plan(s, p.transport)
	if err = collective.Agree(p.transport, err); err != nil {
		return nil, err
	}
	p.layout, p.level = problem.layout(l.settings.Threads, p.transport), commonLevel(p.transport, l.settings.Kernel)
	l.penalty = l.settings.penalty(p.layout.Axes())
	l.penalty.Weighted = collective.Any(p.transport, problem.Weights != nil)
	p.level.Penalty = l.penalty
	p.first, p.end = p.layout.Range(p.transport.Rank())
	p.held = p.layout.Owned(p.first).Union(p.layout.Owned(p.end - 1))
	if p.pixelStep, p.channelStep = 1, p.held.Len(); problem.Interleaved {
		p.pixelStep, p.channelStep = max(problem.Channels, 1), 1
	}
	if l.penalty.Weighted {
		if err := p.weigh(problem.Weights); err != nil {
			return nil, err
		}
	}
	p.pool, p.sums = newPool(p.end-p.first), halo.NewSums(4)
	p.load = func(s *subdomain) { p.move(s, planeG, true) }
	p.store = func(s *subdomain) { p.move(s, planeV, false) }
	for range max(problem.Channels, 1) {
		c, err := newProxChannel(&p.rank, l, problem.bounds())
		if err == nil {
			p.channels = append(p.channels, c)
		}
		if err = collective.Agree(p.transport, err); err != nil {
			p.Close()
			return nil, err
		}
		if l.penalty.Weighted {
			p.setWeights(c, problem.Weights)
		}
	}
	return p, nil
}

func (p *ProxProblem[T]) size() geom.Point {
	return geom.Point{X: p.Width, Y: p.Height, Z: cmp.Or(p.Depth, 1)}
}

func (p *ProxProblem[T]) bounds() [2]float64 {
	return [2]float64{*cmp.Or(p.Lower, new(math.Inf(-1))), *cmp.Or(p.Upper, new(math.Inf(1)))}
}

// plan checks all that needs no other rank, and returns the numbers that each channel starts from.
func (p *ProxProblem[T]) plan(given Settings, t halo.Transport) (ledger, error) {
	s := Settings{
		Alpha: 1, TV: given.TV, Huber: given.Huber, Spacing: given.Spacing, Curvature: given.Curvature, Kernel: given.Kernel,
		Tol: cmp.Or(given.Tol, proxTol), MaxIter: given.MaxIter, Threads: given.Threads, Precision: 64,
	}
	if _, single := any(T(0)).(float32); single {
		s.Precision = 32
	}
	if s.Tol != NoTol {
		s.MaxIter = cmp.Or(s.MaxIter, proxMaxIter)
	}
	size, bounds := p.size(), p.bounds()
	pixels := float64(size.X) * float64(size.Y) * float64(size.Z)
	l := ledger{settings: s.withDefaults(), pixels: pixels, data: survey{Valid: int(pixels), Varied: true}}
	if s.Threads == 0 {
		l.settings.Threads = min(l.settings.Threads, geom.ThreadsWorth(int(pixels), t.Size()))
	}
	switch low, high := float64(T(bounds[0])), float64(T(bounds[1])); {
	case min(size.X, size.Y, size.Z) < 1 || p.Channels < 0 || p.Channels > 1<<16 || pixels*float64(max(p.Channels, 1)) > 1<<48:
		return l, fault.Inputf("an array of %d channels, %d slices, %d rows and %d columns is empty, or too large",
			p.Channels, size.Z, size.Y, size.X)
	case !(bounds[0] <= bounds[1]) || math.IsInf(low, 1) || math.IsInf(high, -1):
		return l, fault.Inputf("no value lies between the lower bound %v and the upper bound %v", bounds[0], bounds[1])
	case *slowest(&size) < t.Size():
		return l, fault.Inputf("%d ranks cannot share an axis of length %d; use fewer", t.Size(), *slowest(&size))
	}
	return l, s.Check()
}

// slowest points to the slowest side that is longer than 1.
func slowest(size *geom.Point) *int {
	switch {
	case size.Z > 1:
		return &size.Z
	case size.Y > 1:
		return &size.Y
	}
	return &size.X
}

// layout gives each rank its slab, and cuts that again for the threads of the rank with the fewest.
func (p *ProxProblem[T]) layout(threads int, t halo.Transport) geom.Layout {
	size := p.size()
	threads = slices.Min(collective.Gather(t, threads))
	g := size
	along := slowest(&g)
	g, *along = geom.Point{X: 1, Y: 1, Z: 1}, t.Size()
	if n := *slowest(&size) / t.Size(); size.Z > 1 && n < size.Y {
		g.Y = min(threads, size.Y)
	} else {
		*along *= min(threads, n)
	}
	return geom.NewLayout(size, geom.Grid(g), t.Size())
}

// weigh checks the weights, and finds their scale.
func (p *Prox[T]) weigh(weights []T) error {
	var err error
	sum, total, most := halo.NewSums(1), []float64{0}, 0.0
	if len(weights) != p.held.Len() {
		err = fault.Inputf("there are %d weights for %d pixels; give one for each", len(weights), p.held.Len())
	}
	for _, w := range weights {
		if !(w >= 0 && float64(w) <= 1e30) && err == nil {
			err = fault.Inputf("a pixel's weight is %v; each must be a number from 0 to 1e30", w)
		}
		sum.Add(0, float64(w))
		most = max(most, float64(w))
	}
	sum.Reduce(p.transport, total)
	if mean := total[0] / float64(p.layout.Bounds().Len()); mean > 1e-300 {
		p.weighing = math.Exp2(math.Round(math.Log2(mean)))
	}
	p.heaviest = slices.Max(collective.Gather(p.transport, most)) / p.weighing
	return collective.Agree(p.transport, err)
}

func (p *Prox[T]) setWeights(c *proxChannel, weights []T) {
	c.each(func(s *subdomain) {
		row := make([]float64, s.owned.Size().X)
		for at := range s.owned.Rows() {
			for x := range row {
				if row[x] = float64(weights[p.held.Index(at)+x]) / p.weighing; row[x] < kernel.TinyRadius {
					row[x] = 0
				}
			}
			s.Store(s.planes[planeU], at, row, 1)
		}
	})
	c.exchanger(false, planeU)()
}

// move copies a subdomain's own pixels between the values of the call and a plane.
func (p *Prox[T]) move(s *subdomain, which plane, in bool) {
	n := s.owned.Size().X
	for at := range s.owned.Rows() {
		row, values := kernel.Values[T](s.Row(s.planes[which], at, n)), p.values[p.held.Index(at)*p.pixelStep:]
		switch {
		case p.pixelStep == 1 && in:
			copy(row, values)
		case p.pixelStep == 1:
			copy(values, row)
		case in:
			for x := range row {
				row[x] = values[x*p.pixelStep]
			}
		default:
			for x, value := range row {
				values[x*p.pixelStep] = value
			}
		}
	}
}

func (p *Prox[T]) transfer(channel int, values []T, how func(*subdomain)) {
	p.values = values[channel*p.channelStep:]
	p.channels[channel].each(how)
	p.values = nil
}

// check refuses a call on all ranks if it is wrong on any.
func (p *Prox[T]) check(weight float64, a, b int) (err error) {
	switch want := p.held.Len() * len(p.channels); {
	case p.channels == nil:
		return errors.New("the proximal step has been closed; make another")
	case a != want || b != want:
		err = fault.Inputf("the arrays have %d and %d values, and this rank's shape has %d", a, b, want)
	case !(weight >= 0 && weight*p.weighing <= 1e30):
		err = fault.Inputf("the weight is %v; it must be a number from 0 to 1e30", weight)
	}
	if p.faults[0] = 0; err != nil {
		p.faults[0] = 1
	}
	if p.transport.Sum(p.faults[:]); p.faults[0] == 0 {
		return nil
	}
	return collective.Agree(p.transport, err)
}

// Step sets out, which may be x, to the u within the bounds that minimises
//
//	|u - x|^2 / 2 + weight penalty(u).
//
// All ranks give the same weight, and one of zero only clips. The result is the worst channel's, with energies left
// out. It has converged at the tolerance, or where the precision allows no less. After an error, out is as it was.
func (p *Prox[T]) Step(out, x []T, weight float64) (Result, error) {
	if err := p.check(weight, len(out), len(x)); err != nil {
		return Result{}, err
	}
	r := Result{Status: Converged, Method: PDHG, Threads: p.end - p.first, Kernel: p.level.Name}
	for i, c := range p.channels {
		p.transfer(i, x, p.load)
		bound, err := c.solve(weight*p.weighing, p.heaviest)
		if err != nil {
			return Result{}, err
		}
		if c.state.Status != Converged {
			r.Status = c.state.Status
		}
		r.Iterations, r.RMSBound = max(r.Iterations, int(c.state.Iterations)), max(r.RMSBound, bound+c.rounding())
		r.Sweeps, r.Precision, r.RelativeGap = float64(r.Iterations), c.settings.Precision, max(r.RelativeGap, c.relative)
	}
	for i := range p.channels {
		p.transfer(i, out, p.store)
	}
	return r, nil
}

// Value returns the penalty of u, with the pixels' weights, summed over all channels and ranks. The bounds play no part.
func (p *Prox[T]) Value(u []T) (total float64, err error) {
	err = p.check(0, len(u), len(u))
	for i := 0; i < len(p.channels) && err == nil; i++ {
		p.transfer(i, u, p.load)
		var m measurement
		m, err = p.channels[i].rest([2]float64{math.Inf(-1), math.Inf(1)})
		total += m.Primal * p.weighing
	}
	return total, err
}

// Reset forgets the earlier steps.
func (p *Prox[T]) Reset() {
	for _, c := range p.channels {
		c.reset()
	}
}

// Close frees the memory and the goroutines.
func (p *Prox[T]) Close() {
	for _, c := range p.channels {
		c.free()
	}
	p.channels = nil
	p.pool.close()
}
