package solver

import (
	"time"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/geom/ghost"
	"github.com/rofdd/rofdd/internal/geom/overlap"
	"github.com/rofdd/rofdd/internal/kernel"
)

// resident is the store that holds all its subdomains in memory.
type resident struct {
	*rank
	*ledger
	reach int
	subs  []*subdomain
	arena *kernel.Arena

	// The work of each, and of a round of sweeps, is kept here so that a step allocates nothing.
	work     func(*subdomain)
	visit    func(i int)
	round    round
	sweep    func(*subdomain)
	exchange func()
}

// newResident reserves zeroed planes of size-byte values.
func newResident(r *rank, l *ledger, size int) (*resident, error) {
	d := &resident{rank: r, ledger: l, reach: l.settings.reach(r.layout)}
	d.visit = func(i int) { d.work(d.subs[i]) }
	d.sweep = func(s *subdomain) { d.round.sweep(s) }
	planes, bytes := l.settings.planes(r.layout.Axes()), 0
	for k := r.first; k < r.end; k++ {
		s := newSubdomain(r.layout.Owned(k), r.layout.Ghosted(k, d.reach), size, r.level)
		s.index, d.subs = k, append(d.subs, s)
		bytes += len(planes) * s.Footprint()
	}
	var err error
	if d.arena, err = kernel.NewArena(bytes); err != nil {
		return nil, err
	}
	// Plane by plane, so that one that is never used takes no huge page.
	for _, p := range planes {
		for _, s := range d.subs {
			s.planes[p] = d.arena.Plane(&s.Sheet)
		}
	}
	return d, nil
}

func (d *resident) free() { d.arena.Free() }

func (d *resident) grid() geom.Grid { return d.layout.Grid() }

func (d *resident) each(work func(*subdomain)) {
	d.work = work
	d.pool.run(len(d.subs), d.visit)
}

func (d *resident) load(k int) (survey, error) {
	s := d.subs[k-d.first]
	for p, memory := range s.planes {
		switch {
		case memory == nil, plane(p) == planeU: // its users frame it, so that it costs no memory until then
		case plane(p).isImage():
			s.Frame(memory)
		default:
			s.Touch(memory)
		}
	}
	found, err := scan(d.input, s.owned, func(strip geom.Box, pixels []float64) error {
		s.setData(strip, pixels, d.factor())
		s.Copy(s.planes[planeV], s.planes[planeG], strip)
		return nil
	})
	s.valid = found.Valid
	return found, err
}

func (d *resident) loaded() error {
	d.exchanger(false, planeG, planeV)()
	return nil
}

func (*resident) beforeSave([]plane) error    { return nil }
func (*resident) beforeRestore([]plane) error { return nil }
func (*resident) scratchBytes() int64         { return 0 }

func (d *resident) row(k int, p plane, at geom.Point, buffer []byte) ([]byte, error) {
	s := d.subs[k-d.first]
	return s.Row(s.planes[p], at, len(buffer)/s.Size), nil
}

func (d *resident) setRow(k int, p plane, at geom.Point, data []byte) error {
	row, err := d.row(k, p, at, data)
	copy(row, data)
	return err
}

func (d *resident) exchanger(skew bool, planes ...plane) func() {
	if d.grid().Len() == 1 {
		return func() {}
	}
	fields := make([][]ghost.Field, len(d.subs))
	for i, s := range d.subs {
		for _, p := range planes {
			fields[i] = append(fields[i], ghost.Field{Data: s.Pixels(s.planes[p]), Bounds: s.Bounds, Step: geom.Point{X: s.Size, Y: s.Stride, Z: s.Slice}})
		}
	}
	plan := ghost.NewPlan[halo.Message](d.layout, d.transport.Rank(), ghost.Stencil{Reach: d.reach, Skew: skew}, fields)
	inRank := plan.Copy
	return func() {
		begin := time.Now()
		plan.Pack()
		d.transport.Begin(plan.Sends, plan.Receives)
		d.pool.run(len(d.subs), inRank)
		d.transport.End()
		plan.Unpack()
		d.haloTime += time.Since(begin)
	}
}

func (d *resident) reduce() (m measurement, updates float64) {
	for _, s := range d.subs {
		d.count(s)
	}
	return d.total()
}

func (d *resident) adopt(s *scheme) {
	d.round, d.exchange = round{scheme: s, sweeps: make([]sweep, 0, overlap.MaxDepth)}, d.exchanger(false, s.planes...)
	if s.start != nil {
		d.each(s.start)
	}
}

// A check in memory costs about two sweeps.
func (*resident) pace() pace { return pace{first: 16, fewest: 4, most: 128, aim: 1} }

// advance trades ghosts once in a round of reach-1 sweeps.
func (d *resident) advance(sweeps int, _ bool) (measurement, error) {
	for rounds := (sweeps + d.reach - 2) / (d.reach - 1); rounds > 0; rounds-- {
		if d.state.Iterations > d.state.Origin { // loading has filled the first ghosts
			d.exchange()
		}
		d.round.plan(&d.state, sweeps/rounds, rounds == 1)
		sweeps -= len(d.round.sweeps)
		d.each(d.sweep)
	}
	m, _ := d.reduce()
	return m, nil
}
