package kernel

import (
	"math"
	"unsafe"
)

type float interface{ float32 | float64 }

// A form is a constant that the compiler knows. It builds the twins once for
// each, so that the plain ones pay nothing for the other penalties.
type (
	form       interface{ plainForm | variedForm }
	plainForm  [0]byte
	variedForm [1]byte
)

func varied[F form]() bool {
	var f F
	return len(f) > 0
}

// twinTables has the same twins for all other variants, which read theirs from the call.
func twinTables() *tables {
	var all tables
	for v := range all {
		all[v].single, all[v].double = twinTable[float32, variedForm](), twinTable[float64, variedForm]()
	}
	all[plain].single, all[plain].double = twinTable[float32, plainForm](), twinTable[float64, plainForm]()
	return &all
}

func twinTable[T float, F form]() table {
	rows := func(row func(*call, view[T])) func(*call) {
		return func(c *call) {
			for i := range c.rows {
				row(c, view[T]{c.left, c.right, c.top + i*c.stride, c.stride})
			}
		}
	}
	return table{
		rows(pdhgTwin[T, F]), rows(fistaTwin[T, F]), rows(pockTwin[T, F]), rows(divTwin[T, F]),
		rows(lerpTwin[T]), rows(changeTwin[T, F]), rows(gapTwin[T, F]),
	}
}

// view cuts one row of a call out of any plane, or the same row shifted by a pixel.
type view[T float] struct{ from, to, row, stride int }

func (w view[T]) size() int { return int(unsafe.Sizeof(T(0))) }

func (w view[T]) at(p Plane, offset int) []T {
	return unsafe.Slice((*T)(unsafe.Add(unsafe.Pointer(p), w.from+offset)), (w.to-w.from)/w.size())
}

func (w view[T]) profile(p Plane) []T { return w.at(p, 0) }
func (w view[T]) here(p Plane) []T    { return w.at(p, w.row) }

// ahead returns a row with its neighbours below and to the right.
func (w view[T]) ahead(p Plane) (here, below, right []T) {
	return w.here(p), w.at(p, w.row+w.stride), w.at(p, w.row+w.size())
}

// field is a row of a vector field, with what its divergence needs.
type field[T float] struct{ first, second, above, left []T }

func (w view[T]) field(first, second Plane) field[T] {
	return field[T]{w.here(first), w.here(second), w.at(first, w.row-w.stride), w.at(second, w.row-w.size())}
}

// slope is to - from, or zero when either is outside the domain.
func slope[T float](from, to T) T {
	if d := to - from; !math.IsNaN(float64(d)) {
		return d
	}
	return 0
}

// project returns the nearest point of the unit disc.
func project[T float](a, b T) (T, T) {
	r := 1 / T(math.Sqrt(float64(max(a*a+b*b, 1))))
	return a * r, b * r
}

// pdhgTwin is a primal-dual sweep with dual step A and relaxation B.
func pdhgTwin[T float, F form](c *call, w view[T]) {
	m := newModel[T, F](c)
	g, p, tau, theta := w.here(c.G), w.field(c.P1, c.P2), T(c.A), T(c.B)
	v, below, right := w.ahead(c.V)
	for j, here := range v {
		if !varied[F]() {
			p.first[j], p.second[j] = project(p.first[j]+tau*slope(here, below[j]), p.second[j]+tau*slope(here, right[j]))
		} else {
			p.first[j], p.second[j] = m.ascend(p.first[j], p.second[j], tau, below[j]-here, right[j]-here)
		}
		v[j] = here + theta*(g[j]-here+m.div(&p, j))
	}
}

// fistaTwin is a projected gradient step from Y to P, then an extrapolation by
// A into Y. V is G + Weight div Y before and after.
func fistaTwin[T float, F form](c *call, w view[T]) {
	m := newModel[T, F](c)
	g, p1, p2, y := w.here(c.G), w.here(c.P1), w.here(c.P2), w.field(c.Y1, c.Y2)
	step, weight, momentum := w.profile(c.Step), w.profile(c.Weight), T(c.A)
	v, below, right := w.ahead(c.V)
	for j, here := range v {
		var a, b T
		if !varied[F]() {
			a, b = project(y.first[j]+step[j]*slope(here, below[j]), y.second[j]+step[j]*slope(here, right[j]))
		} else {
			a, b = m.ascend(y.first[j], y.second[j], step[j], below[j]-here, right[j]-here)
		}
		y.first[j], y.second[j] = a+momentum*(a-p1[j]), b+momentum*(b-p2[j])
		p1[j], p2[j] = a, b
		v[j] = g[j] + weight[j]*m.div(&y, j)
	}
}

// pockTwin is a Chambolle-Pock sweep with dual step A Step. It relaxes the
// primal iterate U by B, and extrapolates it by C into V.
func pockTwin[T float, F form](c *call, w view[T]) {
	m := newModel[T, F](c)
	g, u, p := w.here(c.G), w.here(c.U), w.field(c.P1, c.P2)
	step, weight := w.profile(c.Step), w.profile(c.Weight)
	v, below, right := w.ahead(c.V)
	for j, here := range v {
		s := T(c.A) * step[j]
		if !varied[F]() {
			p.first[j], p.second[j] = project(p.first[j]+s*slope(here, below[j]), p.second[j]+s*slope(here, right[j]))
		} else {
			p.first[j], p.second[j] = m.ascend(p.first[j], p.second[j], s, below[j]-here, right[j]-here)
		}
		move := T(c.B) * (g[j] - u[j] + weight[j]*m.div(&p, j))
		u[j] += move
		v[j] = u[j] + T(c.C)*move
	}
}

// divTwin sets V to G + A Weight div P.
func divTwin[T float, F form](c *call, w view[T]) {
	m := newModel[T, F](c)
	g, v, p, weight := w.here(c.G), w.here(c.V), w.field(c.P1, c.P2), w.profile(c.Weight)
	for j := range v {
		v[j] = g[j] + T(c.A)*weight[j]*m.div(&p, j)
	}
}

// lerpTwin sets V to G + A (V - G).
func lerpTwin[T float](c *call, w view[T]) {
	g, v := w.here(c.G), w.here(c.V)
	for j := range v {
		v[j] = g[j] + T(c.A)*(v[j]-g[j])
	}
}

// changeTwin sums (div P - U)^2 and (div P)^2, and leaves div P in U.
func changeTwin[T float, F form](c *call, w view[T]) {
	m := newModel[T, F](c)
	u, p := w.here(c.U), w.field(c.P1, c.P2)
	for j, old := range u {
		d := m.div(&p, j)
		u[j] = d
		c.sums[0][0] += float64((d - old) * (d - old))
		c.sums[1][0] += float64(d * d)
	}
}

// gapTwin sums the duality gap of (V, P), with its residual weighted by A; the
// primal energy of V; and the dual energy of P less that of zero. It leaves
// out the columns where Step is NaN.
func gapTwin[T float, F form](c *call, w view[T]) {
	m := newModel[T, F](c)
	g, p, counted := w.here(c.G), w.field(c.P1, c.P2), w.profile(c.Step)
	v, below, right := w.ahead(c.V)
	for j, here := range v {
		if math.IsNaN(float64(g[j] + counted[j])) {
			continue
		}
		a, b := slope(here, below[j]), slope(here, right[j])
		var charge T
		if !varied[F]() {
			charge = T(math.Sqrt(float64(a*a + b*b)))
		} else {
			a, b = m.down*a, m.right*b
			charge = m.charge(a, b)
		}
		d, moved := m.div(&p, j), here-g[j]
		gap, dual := charge-a*p.first[j]-b*p.second[j]+T(c.A)*(moved-d)*(moved-d), d*(g[j]+d/2)
		if varied[F]() {
			conjugate := m.halfHuber * (p.first[j]*p.first[j] + p.second[j]*p.second[j])
			gap, dual = gap+conjugate, dual+conjugate
		}
		c.sums[0][0] += float64(gap)
		c.sums[1][0] += float64(charge + moved*moved/2)
		c.sums[2][0] += float64(dual)
	}
}
