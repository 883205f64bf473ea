package solver

import (
	"math"

	"github.com/rofdd/rofdd/internal/fault"
)

// measurement is three sums over the valid pixels, in the units of v. They are
// alpha times those of u.
type measurement struct {
	Gap    float64 // |grad v| - grad v . p + (v - g - div p)^2 / 2, no term of which is negative
	Primal float64 // |grad v| + (v - g)^2 / 2
	Dual   float64 // F(p) - F(0)
}

func (r *Run) dualEnergy(m measurement) float64 { return r.data.squares/2 + m.Dual }

// roundoff returns the relative error of one operation, and the length of a
// gradient below which its square is lost.
func (r *Run) roundoff() (epsilon, underflow float64) {
	if r.state.Precision == 32 {
		return 0x1p-24, 0x1p-62
	}
	return 0x1p-53, 0x1p-510
}

// widen returns a gap that holds for the exact data, given one computed in
// floating point. Each term is off by a few roundings of |grad v|, which also
// covers a p that lies an ulp outside the disc. Rounding g, and the divergence,
// moves the minimiser by no more than it moves the data, so that error adds to
// the distance, which is the root of twice the gap.
func (r *Run) widen(gap, primal float64) float64 {
	epsilon, underflow := r.roundoff()
	n := float64(r.data.Valid)
	distance := math.Sqrt(2*(max(gap, 0)+16*epsilon*primal+underflow*n)) + epsilon*(math.Sqrt(r.data.squares)+32*math.Sqrt(n))
	return distance * distance / 2
}

func (r *Run) certifiedGap() float64 {
	st := &r.state
	// With no energy at all, v is g and has no gradient. Only float64 is sure to see one.
	if !r.data.Varied || st.Last.Primal == 0 && st.Precision == 64 && st.Iterations > st.Origin {
		return 0
	}
	if st.Iterations == st.Origin {
		return math.Inf(1)
	}
	return r.widen(st.Last.Gap, st.Last.Primal)
}

// yardstick is what the gap is relative to. The count of pixels keeps one hot
// pixel, which can be most of the energy, from ending the run early.
func (r *Run) yardstick() float64 { return min(r.state.Last.Primal, float64(r.data.Valid)) }

func (r *Run) relativeGap() float64 {
	gap := r.certifiedGap()
	if gap == 0 {
		return 0
	}
	return min(gap/r.yardstick(), math.MaxFloat64)
}

// floor estimates the least gap that the precision can reach: the last bits of
// v are noise, and that noise has a total variation of its own.
func (r *Run) floor(primal float64) float64 {
	epsilon, _ := r.roundoff()
	return r.widen(6*epsilon*math.Sqrt(r.data.squares*float64(r.data.Valid)), primal)
}

// resolves says whether the precision can reach the tolerance, at that energy.
func (r *Run) resolves(primal float64) bool {
	tol := r.settings.Tol
	if tol == NoTol {
		tol = defaultTol
	}
	return r.floor(primal) <= tol*min(primal, float64(r.data.Valid))
}

// checkRange refuses data whose detail the precision cannot see at all.
func (r *Run) checkRange() error {
	n := float64(r.data.Valid)
	rms := math.Sqrt(r.data.squares / n)
	switch {
	case r.state.Precision == 32 && !(r.floor(n) <= n):
		return fault.Inputf("the values are too large for 32-bit arithmetic at this alpha; use precision 64 or auto")
	case r.state.Precision == 64 && !(r.floor(n) <= max(r.settings.Tol, defaultTol)*n):
		return fault.Inputf("nothing can converge, because alpha times some of the values is too large to resolve; " +
			"if a huge value such as -3.4e38 marks missing pixels, make it a hole (--nodata), and otherwise lower alpha")
	case rms < 1e-100:
		return fault.Inputf("alpha times the values is too small to resolve; raise alpha or lower the scale")
	}
	return nil
}
