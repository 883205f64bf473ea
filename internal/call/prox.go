package call

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/spf13/pflag"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/solver"
)

// ProxCall is a solver.ProxProblem as the library has it: with flags, and on slabs of any thickness.
type ProxCall struct {
	Channels            int
	Size                geom.Point // of a channel, on all ranks together
	Ranks               Ranks
	Double, Interleaved bool
	Lower, Upper        *float64
	Weights             unsafe.Pointer
	Options             []string
}

// Prox is a solver.Prox over the caller's memory. An error of status fault.NotConverged comes with a result.
type Prox interface {
	Step(out, x unsafe.Pointer, weight float64) (Result, error)
	Value(u unsafe.Pointer) (float64, error)
	Reset()
	Close()
}

var proxFlags = []string{"tv", "huber", "curvature", "spacing", "tol", "max-iter", "threads", "kernel"}

func (c ProxCall) settings() (solver.Settings, error) {
	f, d := pflag.NewFlagSet("", pflag.ContinueOnError), flags.NewDenoise()
	d.AddModel(f)
	d.AddMeans(f)
	for _, option := range c.Options {
		if name, _, _ := strings.Cut(option, "="); !slices.Contains(proxFlags, name) {
			return d.Solver, fault.Inputf("the proximal step has no option %q; it takes %s", name, strings.Join(proxFlags, ", "))
		}
	}
	if err := cmp.Or(checkSize(c.Channels, c.Size), set(f, c.Options), d.Settle(f.Changed)); err != nil {
		return d.Solver, err
	}
	if d.AutoHuber || d.AutoCurvature {
		return d.Solver, fault.Inputf("the proximal step estimates nothing; give --huber and --curvature as numbers")
	}
	if !f.Changed("tol") {
		d.Solver.Tol = 0
	}
	err := d.Fit(geom.NewLayout(c.Size, geom.Grid{X: 1, Y: 1, Z: 1}, 1).Axes(), "the array")
	if err != nil {
		err = fault.Inputf("the array is a volume, so --spacing needs three numbers")
	}
	return d.Solver, err
}

// Open reserves all memory. The caller must Close the result.
func (c ProxCall) Open() (_ Prox, err error) {
	defer survive(&err)
	c.Ranks = c.Ranks.orAlone(c.Size)
	s, err := c.settings()
	kind := fmt.Sprintf("double %v, interleaved %v, from %v to %v", c.Double, c.Interleaved,
		*cmp.Or(c.Lower, new(math.Inf(-1))), *cmp.Or(c.Upper, new(math.Inf(1))))
	slabs, err := c.Ranks.meet(err, c.Channels, c.Size, c.Options, kind)
	if err != nil {
		return nil, err
	}
	if ranks := c.Ranks.Size(); ranks > 1 && s.Threads == 0 { // they may share their cores
		s.Threads = min(node.Survey(c.Ranks).Threads(), geom.ThreadsWorth(geom.Box{Max: c.Size}.Len(), ranks))
	}
	if c.Double {
		return openProx[float64](c, s, slabs)
	}
	return openProx[float32](c, s, slabs)
}

type prox[T float32 | float64] struct {
	ranks  Ranks
	solver *solver.Prox[T] // nil on a rank for which the array has no place left
	idlers bool            // there are such ranks
	cut    *evenCut[T]
	wishes []float64 // of a call, for each rank
}

func openProx[T float32 | float64](c ProxCall, s solver.Settings, slabs []geom.Box) (Prox, error) {
	working := min(c.Ranks.Size(), *along(c.Size, &c.Size))
	p := &prox[T]{ranks: c.Ranks, idlers: working < c.Ranks.Size(), wishes: make([]float64, c.Ranks.Size())}
	problem := solver.ProxProblem[T]{
		Width: c.Size.X, Height: c.Size.Y, Depth: c.Size.Z, Channels: c.Channels, Interleaved: c.Interleaved,
		Lower: c.Lower, Upper: c.Upper, Transport: collective.First(c.Ranks.Transport, working),
	}
	planes, step := c.Channels, 1
	if c.Interleaved {
		planes, step = 1, c.Channels
	}
	var err error
	if p.cut, err = newEvenCut[T](c.Ranks, c.Size, slabs, working, planes, step); err != nil {
		return nil, err
	}
	if collective.Any(c.Ranks, c.Weights != nil) {
		cut, err := newEvenCut[T](c.Ranks, c.Size, slabs, working, 1, 1)
		if err != nil {
			return nil, err
		} else if err := c.Ranks.Agree(cut.check("the weights", c.Weights)); err != nil {
			return nil, err
		}
		problem.Weights = cut.take(c.Weights)
	}
	if c.Ranks.Rank() < working {
		p.solver, err = solver.NewProx(problem, s)
	}
	if err = p.tell(err); err != nil {
		return nil, err
	}
	return p, nil
}

// tell gives the idle ranks the error and the numbers that the others have in common.
func (p *prox[T]) tell(err error, numbers ...*float64) error {
	if !p.idlers {
		return err
	}
	values := make([]float64, len(numbers))
	for i := 0; i < len(numbers) && p.ranks.Rank() == 0; i++ {
		values[i] = *numbers[i]
	}
	collective.Merge(p.ranks, values)
	for i, x := range values {
		*numbers[i] = x
	}
	return p.ranks.Agree(err)
}

// The wishes of a call that are not the weight of a step.
const wantsValue, wantsOut = -1, -2

// agree refuses a call on all ranks if it is wrong on one, or not the same on all.
func (p *prox[T]) agree(err error, wish float64) error {
	if len(p.wishes) == 1 {
		return err
	}
	clear(p.wishes)
	if p.wishes[p.ranks.Rank()] = wish; err != nil {
		p.wishes[p.ranks.Rank()] = wantsOut
	}
	if collective.Merge(p.ranks, p.wishes); slices.Contains(p.wishes, wantsOut) {
		return p.ranks.Agree(err)
	} else if slices.Min(p.wishes) != slices.Max(p.wishes) {
		return fault.Inputf("the ranks give different weights, or some ask for the value; make the same call on all")
	}
	return nil
}

var statuses = []solver.Status{solver.Converged, solver.Completed, solver.IterationLimit, solver.Stalled}

func (p *prox[T]) Step(out, x unsafe.Pointer, weight float64) (_ Result, err error) {
	defer survive(&err)
	if err = cmp.Or(p.cut.check("x", x), p.cut.check("out", out)); !(weight >= 0) {
		err = fault.Inputf("the weight is %v; it must be zero or a positive number", weight)
	}
	if err := p.agree(err, weight); err != nil {
		return Result{}, err
	}
	var r solver.Result
	if values := p.cut.take(x); p.solver != nil {
		r, err = p.solver.Step(p.cut.room(out), values, weight)
	}
	status, iterations := float64(slices.Index(statuses, r.Status)), float64(r.Iterations)
	if err := p.tell(err, &status, &iterations, &r.RMSBound, &r.RelativeGap); err != nil {
		return Result{}, err
	}
	p.cut.give(out)
	result := Result{Status: string(statuses[int(status)]), Iterations: int(iterations), RMSBound: r.RMSBound, RelativeGap: r.RelativeGap}
	return result, denoise.Verdict("the result is", "the step", result.Status, r.RMSBound)
}

func (p *prox[T]) Value(u unsafe.Pointer) (total float64, err error) {
	defer survive(&err)
	if err := p.agree(p.cut.check("u", u), wantsValue); err != nil {
		return 0, err
	}
	if values := p.cut.take(u); p.solver != nil {
		total, err = p.solver.Value(values)
	}
	err = p.tell(err, &total)
	return total, err
}

func (p *prox[T]) Reset() {
	if p.solver != nil {
		p.solver.Reset()
	}
}

func (p *prox[T]) Close() {
	if p.solver != nil {
		p.solver.Close()
	}
}
