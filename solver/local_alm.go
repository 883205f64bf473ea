package solver

import "math"

// almBytes is the memory for each pixel that localALM takes besides the planes.
const almBytes = 9 * 8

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
	stride int     // a row of the extended subdomain, and a spare column
	rho    float64 // the penalty of the constraint

	v, data, give []float64    // give is 1/w
	x, b, edge    [2][]float64 // b is x - penalty z; edge is 1 where a difference is the subdomain's
}

func newLocalALM(problem *localProblem) localSolver {
	e := problem.extended()
	inner, _ := problem.weights(false, false, problem.penalty.Stiffness())
	l := &localALM{localProblem: problem, stride: e.Size().X + 1, rho: almPenalty / inner}
	for _, p := range []*[]float64{&l.v, &l.data, &l.give, &l.x[0], &l.x[1], &l.b[0], &l.b[1], &l.edge[0], &l.edge[1]} {
		*p = make([]float64, (e.Size().Y+2)*l.stride)
	}
	return l
}

// row returns a row of the extended subdomain in one of the solver's own arrays.
func (l *localALM) row(values []float64, y int) []float64 {
	return values[(y-l.owned.Min.Y+1)*l.stride:][:l.stride-1]
}

func (l *localALM) start() {
	e := l.extended()
	for at := range e.Rows() {
		l.Load(l.planes[planeV], at, l.row(l.v, at.Y), 1)
		l.Load(l.planes[planeL], at, l.row(l.data, at.Y), 1)
		l.Load(l.planes[planeX1], at, l.row(l.x[0], at.Y), 1)
		l.Load(l.planes[planeX2], at, l.row(l.x[1], at.Y), 1)
	}
	// From the last pixel back, so that give already marks which later pixels are valid.
	for y := e.Max.Y - 1; y >= e.Min.Y; y-- {
		for x := e.Max.X - 1; x >= e.Min.X; x-- {
			i := (y-e.Min.Y+1)*l.stride + x - e.Min.X
			if math.IsNaN(l.data[i]) {
				l.v[i], l.data[i] = 0, 0
				continue
			}
			weight, step := l.at(x, y)
			l.give[i] = 1 / weight
			for k, next := range [2]int{i + l.stride, i + 1} {
				if step > 0 && l.give[next] > 0 {
					l.edge[k][i] = 1
				}
			}
		}
	}
}

func (l *localALM) advance(steps int) {
	first, end := l.stride, len(l.v)-l.stride
	for range steps {
		for i := first; i < end; i++ {
			d1, d2 := l.rho*l.edge[0][i]*(l.v[i+l.stride]-l.v[i]), l.rho*l.edge[1][i]*(l.v[i+1]-l.v[i])
			a, b := l.x[0][i]+d1, l.x[1][i]+d2
			shrink := 1 / math.Sqrt(max(a*a+b*b, 1))
			l.x[0][i], l.x[1][i] = a*shrink, b*shrink
			l.b[0][i], l.b[1][i] = a*(2*shrink-1), b*(2*shrink-1)
		}
		for i := first; i < end; i++ {
			l.relax(i)
		}
		for i := end - 1; i >= first; i-- {
			l.relax(i)
		}
	}
	for at := range l.owned.Rows() {
		l.Store(l.planes[planeX1], at, l.row(l.x[0], at.Y)[:l.owned.Size().X], 1)
		l.Store(l.planes[planeX2], at, l.row(l.x[1], at.Y)[:l.owned.Size().X], 1)
	}
}

// relax solves (v - L)/w - penalty div grad v = div b at one pixel.
func (l *localALM) relax(i int) {
	if l.give[i] == 0 {
		return
	}
	n := l.stride
	down, up, right, left := l.edge[0][i], l.edge[0][i-n], l.edge[1][i], l.edge[1][i-1]
	around := down*l.v[i+n] + up*l.v[i-n] + right*l.v[i+1] + left*l.v[i-1]
	div := l.b[0][i] - l.b[0][i-n] + l.b[1][i] - l.b[1][i-1]
	l.v[i] = (l.give[i]*l.data[i] + div + l.rho*around) / (l.give[i] + l.rho*(down+up+right+left))
}
