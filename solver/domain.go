package solver

import (
	"image"
	"math"
	"time"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/kernel"
)

// subdomain is the memory of one rectangle. Its sheet's bounds are the owned
// pixels and the ghosts.
type subdomain struct {
	kernel.Sheet
	index  int // in the grid
	slot   int // among the rank's subdomains
	owned  image.Rectangle
	planes [planeCount]kernel.Plane
	pass   *kernel.Pass

	// Profiles. counted is NaN outside the owned columns.
	ones, eighth, counted kernel.Plane

	data    survey
	sums    [3]float64 // of the last gap kernel
	updates int        // of pixels, since the last reduction
}

func newSheet(l decomp.Layout, k, reach, size int) kernel.Sheet {
	return kernel.NewSheet(l.Ghosted(k, reach), l.Owned(k).Min.X, size)
}

func area(r image.Rectangle) int { return r.Dx() * r.Dy() }

// extended is the owned pixels with the row below and the column to the right:
// those that the divergence of the subdomain's field reaches.
func (s *subdomain) extended() image.Rectangle {
	return image.Rectangle{s.owned.Min, s.owned.Max.Add(image.Pt(1, 1))}.Intersect(s.Bounds)
}

// operands names v = g + div p, for the field whose first component is p.
func (s *subdomain) operands(v, g, p plane) kernel.Operands {
	return kernel.Operands{
		G: s.planes[g], V: s.planes[v], U: s.planes[planeU],
		P1: s.planes[p], P2: s.planes[p+1], Y1: s.planes[planeY1], Y2: s.planes[planeY2],
		Step: s.eighth, Weight: s.ones, A: 1,
	}
}

func (s *subdomain) copyField(to, from plane, r image.Rectangle) {
	s.Copy(s.planes[to], s.planes[from], r)
	s.Copy(s.planes[to+1], s.planes[from+1], r)
}

// lerpField appends to the pass: moved = from + factor (moved - from).
func (s *subdomain) lerpField(moved, from plane, factor float64, r image.Rectangle) {
	for i := range plane(2) {
		s.pass.Then(kernel.Lerp, r, kernel.Operands{V: s.planes[moved+i], G: s.planes[from+i], A: factor})
	}
}

// measure ends the pass with the gap of the image v and the field p, and runs it.
func (s *subdomain) measure(v plane) {
	o := s.operands(v, planeG, planeP1)
	o.Step, o.A = s.counted, 0.5
	s.pass.Then(kernel.Gap, s.owned, o)
	s.sums = s.pass.Run()
}

// domain is this rank's subdomains, and their ties to the other ranks.
type domain struct {
	transport halo.Transport
	layout    decomp.Layout
	level     kernel.Level
	reach     int
	subs      []*subdomain
	pool      *pool
	arena     *kernel.Arena
	sums      *halo.Sums

	haloTime, reduceTime time.Duration
}

func (d *domain) each(work func(*subdomain)) { d.pool.run(d.subs, work) }

// allocate replaces the subdomains by ones with zeroed planes of size-byte values.
func (d *domain) allocate(planes []plane, size int) error {
	d.free()
	bytes := 0
	first, end := d.layout.Range(d.transport.Rank())
	for k := first; k < end; k++ {
		s := &subdomain{Sheet: newSheet(d.layout, k, d.reach, size), index: k, slot: k - first, owned: d.layout.Owned(k)}
		s.pass = kernel.NewPass(d.level, &s.Sheet)
		s.ones = s.Profile(func(int) float64 { return 1 })
		s.eighth = s.Profile(func(int) float64 { return 1.0 / 8 })
		s.counted = s.Profile(func(x int) float64 {
			if s.owned.Min.X <= x && x < s.owned.Max.X {
				return 0
			}
			return math.NaN()
		})
		d.subs = append(d.subs, s)
		bytes += len(planes) * s.Footprint()
	}
	var err error
	if d.arena, err = kernel.NewArena(bytes); err != nil {
		return err
	}
	// Plane by plane, so that one that is never used takes no huge page.
	for _, p := range planes {
		for _, s := range d.subs {
			s.planes[p] = d.arena.Plane(&s.Sheet)
		}
	}
	return nil
}

func (d *domain) free() {
	if d.arena != nil {
		d.arena.Free()
	}
	d.arena, d.subs = nil, nil
}

// exchanger returns a function that fills the ghosts of the planes.
func (d *domain) exchanger(skew bool, planes ...plane) func() {
	if d.layout.Grid().Len() == 1 {
		return func() {}
	}
	fields := make([][]halo.Field, len(d.subs))
	for i, s := range d.subs {
		for _, p := range planes {
			fields[i] = append(fields[i], halo.Field{Data: s.Pixels(s.planes[p]), Bounds: s.Bounds, Size: s.Size, Stride: s.Stride})
		}
	}
	e := halo.NewExchange(d.transport, d.layout, halo.Stencil{Reach: d.reach, Skew: skew}, fields)
	inRank := func(s *subdomain) { e.Copy(s.slot) }
	return func() {
		begin := time.Now()
		e.Begin()
		d.each(inRank)
		e.End()
		d.haloTime += time.Since(begin)
	}
}

// reduce adds up the last measurement of every subdomain, and their updates.
func (d *domain) reduce() (m measurement, updates float64) {
	begin := time.Now()
	for _, s := range d.subs {
		for i, x := range s.sums {
			d.sums.Add(i, x)
		}
		d.sums.Add(3, float64(s.updates))
		s.updates = 0
	}
	var totals [4]float64
	d.sums.Reduce(d.transport, totals[:])
	d.reduceTime += time.Since(begin)
	return measurement{totals[0], totals[1], totals[2]}, totals[3]
}
