package kernel

import "math"

// Penalty is what the model charges for the gradient of V. The zero value is
// plain total variation, whose kernels pay nothing for the others.
type Penalty struct {
	// Anisotropic charges each component by itself, so that the field lies in a square.
	Anisotropic bool
	// Huber is the length below which the charge is quadratic, in the units of V.
	Huber float64
	// Spacing divides the differences along each axis, in the order of the
	// field's components. Its least is 1, and zero means 1.
	Spacing [axes]float64
}

const axes = 2

// variant is the ways in which a penalty departs from the plain one.
type variant int

const (
	anisotropic variant = 1 << iota
	huber
	spaced
	variantCount
	plain variant = 0
)

// Plain says whether the penalty is plain total variation.
func (p Penalty) Plain() bool { return p.variant() == plain }

func (p Penalty) variant() (v variant) {
	if p.Anisotropic {
		v |= anisotropic
	}
	if p.Huber > 0 {
		v |= huber
	}
	for _, h := range p.Spacing {
		if h > 1 {
			v |= spaced
		}
	}
	return v
}

// Stiffness bounds |grad v|^2 / |v|^2, and so the steps of a method. The plain one is 8.
func (p Penalty) Stiffness() (sum float64) {
	for _, h := range p.Spacing {
		sum += 4 / max(h*h, 1)
	}
	return sum
}

// parameters is a penalty as the kernels read it.
type parameters struct {
	reciprocal                     [axes]float64 // of the spacing
	huber, halfHuber, inverseHuber float64
	variant                        variant
}

// parameters raises a threshold whose inverse would overflow values of that
// size. That moves the penalty by far less than the underflow of a gradient's square does.
func (p Penalty) parameters(size int) parameters {
	k := parameters{variant: p.variant()}
	for i, h := range p.Spacing {
		k.reciprocal[i] = 1 / max(h, 1)
	}
	if p.Huber > 0 {
		k.huber = max(p.Huber, math.Ldexp(1, -30*size))
		k.halfHuber, k.inverseHuber = k.huber/2, 1/k.huber
	}
	return k
}

// model is the twin of gen/penalty.go.
type model[T float, F form] struct {
	variant                                     variant
	down, right, huber, halfHuber, inverseHuber T
}

func newModel[T float, F form](c *call) model[T, F] {
	k := &c.penalty
	return model[T, F]{k.variant, T(k.reciprocal[0]), T(k.reciprocal[1]), T(k.huber), T(k.halfHuber), T(k.inverseHuber)}
}

func (m *model[T, F]) div(p *field[T], j int) T {
	down, across := p.first[j]-p.above[j], p.second[j]-p.left[j]
	if len(*new(F)) > 0 { // varied, whose call from here would leave a load in every loop
		return m.down*down + m.right*across
	}
	return down + across
}

// ascend is the dual step of the field (a, b) along the differences of V. The
// sweeps spell out its plain case, which a call would slow down.
func (m *model[T, F]) ascend(a, b, step, down, right T) (T, T) {
	step /= 1 + step*m.huber
	a, b = a+step*slope(m.huber*a, m.down*down), b+step*slope(m.huber*b, m.right*right)
	if m.variant&anisotropic != 0 {
		return min(max(a, -1), 1), min(max(b, -1), 1)
	}
	return project(a, b)
}

// charge is the penalty of the gradient (a, b).
func (m *model[T, F]) charge(a, b T) T {
	if m.variant&anisotropic != 0 {
		return m.soften(max(a, -a)) + m.soften(max(b, -b))
	}
	return m.soften(T(math.Sqrt(float64(a*a + b*b))))
}

func (m *model[T, F]) soften(length T) T {
	if m.variant&huber == 0 {
		return length
	}
	share := min(length*m.inverseHuber, 1)
	return share * (length - share*m.halfHuber)
}
