package solver

import (
	"iter"
	"math"

	"github.com/rofdd/rofdd/internal/geom"
)

// almBytes is the memory for each pixel that localALM takes besides the planes.
func almBytes(axes int) int { return 3 * (1 + axes) * 8 }

// almPenalty is the penalty times w. It takes fewer steps on photographs than 1 or 8.
const almPenalty = 3

// localALM is the augmented Lagrangian method on the local primal problem,
//
//	minimise sum (v - L)^2 / (2 w) + |z|  subject to z = grad v,
//
// whose multiplier is x. A step shrinks z, updates x, and relaxes the linear
// system for v by a Gauss-Seidel sweep in each direction. It is plain Go in
// float64, and much the slowest local solver.
type localALM struct {
	*localProblem
	room       geom.Box // of the arrays: the extended subdomain, and a margin
	first, end int      // the extended subdomain's place in them
	rho        float64  // the penalty of the constraint

	v, data, give []float64 // give is 1/w
	along         []almAxis
}

type almAxis struct {
	next       int       // the step to a neighbour
	x, b, edge []float64 // b is x - penalty z; edge is 1 where a difference is the subdomain's
}

func newLocalALM(problem *localProblem) localSolver {
	e := problem.extended()
	inner, _ := problem.weights(0, problem.penalty)
	l := &localALM{localProblem: problem, room: e.Grow(1), rho: almPenalty / inner}
	if l.axes == 2 {
		l.room.Min.Z, l.room.Max.Z = e.Min.Z, e.Max.Z
	}
	l.first, l.end = l.room.Index(e.Min), l.room.Index(e.Max.Sub(geom.Point{Y: 1, Z: 1}))
	array, size := func() []float64 { return make([]float64, l.room.Len()) }, l.room.Size()
	l.v, l.data, l.give = array(), array(), array()
	for _, next := range []int{size.X, 1, size.X * size.Y}[:l.axes] {
		l.along = append(l.along, almAxis{next, array(), array(), array()})
	}
	return l
}

// wanted looks now and then whether the run is cancelled, since one loop here can take seconds.
func (l *localALM) wanted(i int) bool { return i&0xffff != 0 || l.pass.Err() == nil }

// rows are those of a box, until the run is cancelled.
func (l *localALM) rows(b geom.Box) iter.Seq[geom.Point] {
	return func(yield func(geom.Point) bool) {
		b.Rows()(func(at geom.Point) bool { return l.pass.Err() == nil && yield(at) })
	}
}

func (l *localALM) start() {
	l.pass.Run()
	e := l.extended()
	for at := range l.rows(e) {
		row := func(values []float64) []float64 { return values[l.room.Index(at):][:e.Size().X] }
		l.Load(l.planes[planeV], at, row(l.v), 1)
		l.Load(l.planes[planeL], at, row(l.data), 1)
		for k, a := range l.along {
			l.Load(l.field(fieldX)[k], at, row(a.x), 1)
		}
	}
	for at := range l.rows(e) {
		for ; at.X < e.Max.X; at.X++ {
			i := l.room.Index(at)
			if math.IsNaN(l.data[i]) {
				l.v[i], l.data[i] = 0, 0
				continue
			}
			weight, _ := l.at(at)
			l.give[i] = 1 / weight
		}
	}
	for at := range l.rows(l.owned) {
		for i := l.room.Index(at); at.X < l.owned.Max.X; i, at.X = i+1, at.X+1 {
			for _, a := range l.along {
				if l.give[i] > 0 && l.give[i+a.next] > 0 {
					a.edge[i] = 1
				}
			}
		}
	}
}

func (l *localALM) advance(steps int) {
	for ; steps > 0 && l.pass.Err() == nil; steps-- {
		for i := l.first; i < l.end && l.wanted(i); i++ {
			l.shrink(i)
		}
		for i := l.first; i < l.end && l.wanted(i); i++ {
			l.relax(i)
		}
		for i := l.end - 1; i >= l.first && l.wanted(i); i-- {
			l.relax(i)
		}
	}
	for at := range l.rows(l.owned) {
		for k, a := range l.along {
			l.Store(l.field(fieldX)[k], at, a.x[l.room.Index(at):][:l.owned.Size().X], 1)
		}
	}
}

func (l *localALM) shrink(i int) {
	square := 0.0
	for k := range l.along {
		a := &l.along[k]
		a.x[i] += l.rho * a.edge[i] * (l.v[i+a.next] - l.v[i])
		square += a.x[i] * a.x[i]
	}
	factor := 1 / math.Sqrt(max(square, 1))
	for k := range l.along {
		a := &l.along[k]
		a.x[i], a.b[i] = a.x[i]*factor, a.x[i]*(2*factor-1)
	}
}

// relax solves (v - L)/w - penalty div grad v = div b at one pixel.
func (l *localALM) relax(i int) {
	if l.give[i] == 0 {
		return
	}
	var around, div, edges float64
	for k := range l.along {
		a := &l.along[k]
		forth, back := a.edge[i], a.edge[i-a.next]
		around = around + forth*l.v[i+a.next] + back*l.v[i-a.next]
		div, edges = div+a.b[i]-a.b[i-a.next], edges+forth+back
	}
	l.v[i] = (l.give[i]*l.data[i] + div + l.rho*around) / (l.give[i] + l.rho*edges)
}
