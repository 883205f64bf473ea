package kernel

import (
	"math"
	"unsafe"
)

// byRows makes a kernel of a twin, which does one row.
func byRows[T float](row func(*call, view[T])) func(*call) {
	return func(c *call) {
		for i := range c.rows {
			row(c, view[T]{c, c.top + i*c.stride})
		}
	}
}

// view cuts one row of a call out of any plane, or the same row shifted by a pixel.
type view[T float] struct {
	*call
	row int
}

func (w view[T]) size() int { return int(unsafe.Sizeof(T(0))) }

func (w view[T]) at(p Plane, offset int) []T {
	return unsafe.Slice((*T)(unsafe.Add(unsafe.Pointer(p), w.left+offset)), (w.right-w.left)/w.size())
}

func (w view[T]) profile(p Plane) []T { return w.at(p, 0) }
func (w view[T]) here(p Plane) []T    { return w.at(p, w.row) }

// neighbours is a row of an image, with what its gradient needs. Only a volume has a row behind.
type neighbours[T float] struct{ here, below, right, behind []T }

func (w view[T]) neighbours(p Plane) neighbours[T] {
	n := neighbours[T]{here: w.here(p), below: w.at(p, w.row+w.stride), right: w.at(p, w.row+w.size())}
	if w.penalty.variant&deep != 0 {
		n.behind = w.at(p, w.row+w.slice)
	}
	return n
}

// field is a row of a vector field, with what its divergence needs.
type field[T float] struct {
	down, right, behind, above, left, before []T
	row                                      view[T]
	planes                                   *[MostComponents]Plane
}

func (w view[T]) field(p *[MostComponents]Plane) field[T] {
	f := field[T]{down: w.here(p[0]), right: w.here(p[1]), above: w.at(p[0], w.row-w.stride), left: w.at(p[1], w.row-w.size())}
	if f.row, f.planes = w, p; w.penalty.variant&deep != 0 {
		f.behind, f.before = w.here(p[2]), w.at(p[2], w.row-w.slice)
	}
	return f
}

func (f *field[T]) at(j int) vector[T] {
	if f.behind == nil {
		return vector[T]{f.down[j], f.right[j], 0}
	}
	return vector[T]{f.down[j], f.right[j], f.behind[j]}
}

func (f *field[T]) set(j int, p vector[T]) {
	if f.down[j], f.right[j] = p.down, p.right; f.behind != nil {
		f.behind[j] = p.behind
	}
}

// vector is a gradient or a field at one pixel. In an image, behind is zero.
type vector[T float] struct{ down, right, behind T }

func (a vector[T]) dot(b vector[T]) T { return a.down*b.down + a.right*b.right + a.behind*b.behind }

// plus returns a + factor b.
func (a vector[T]) plus(factor T, b vector[T]) vector[T] {
	return vector[T]{a.down + factor*b.down, a.right + factor*b.right, a.behind + factor*b.behind}
}

// defined is a difference, or zero when either end is outside the domain.
func defined[T float](d T) T {
	if math.IsNaN(float64(d)) {
		return 0
	}
	return d
}

func (a vector[T]) defined() vector[T] {
	return vector[T]{defined(a.down), defined(a.right), defined(a.behind)}
}

// value reads a profile at an offset in bytes.
func (s *Sheet) value(profile Plane, offset int) float64 {
	at := unsafe.Add(unsafe.Pointer(profile), offset)
	if s.Size == 4 {
		return float64(*(*float32)(at))
	}
	return *(*float64)(at)
}
