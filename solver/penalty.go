package solver

import (
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/kernel"
)

// TV names the way in which the differences at a pixel make up its penalty.
type TV string

// The kinds of total variation.
const (
	Isotropic   TV = "isotropic"   // the length of the gradient
	Anisotropic TV = "anisotropic" // the sum of the sizes of its components
)

// Spacing is the distance between neighbouring pixels along each axis. Only the
// ratios count: a difference is divided by its axis's spacing over the least.
// An image ignores Z. For a volume, a Z of zero means the lesser of Y and X.
type Spacing struct{ Z, Y, X float64 }

// mostHuber bounds Huber's threshold in the units of v, so that float32 holds the square of p.
const mostHuber = 1e15

// penalty is that of v. Huber's penalty of u, times alpha, is that of v with alpha times the threshold.
func (s Settings) penalty(axes int) kernel.Penalty {
	h := s.Spacing
	if axes == 2 || h.Z == 0 {
		h.Z = min(h.Y, h.X)
	}
	least := min(h.Z, h.Y, h.X)
	p := kernel.Penalty{Anisotropic: s.TV == Anisotropic, Spacing: [...]float64{h.Y / least, h.X / least, h.Z / least}, Deep: axes == 3}
	if p.Curvature = s.Curvature; s.Huber > 0 { // the factor may be infinite
		p.Huber = s.Huber * (s.Alpha / s.Scale)
	}
	return p
}

// isROF says whether the penalty is the one that PDHG's bent schedule and rough sweeps were tuned for.
func (s Settings) isROF() bool { return s.TV == Isotropic && s.Huber == 0 }

// convexity is that of the dual problem, in the metric of a whole-image step.
func (l *ledger) convexity() float64 { return uniform(1).convexity(l.penalty) }

func (s Settings) checkPenalty() error {
	switch {
	case s.TV != Isotropic && s.TV != Anisotropic:
		return fault.Inputf("there is no total variation %q; use isotropic or anisotropic", s.TV)
	case s.Huber != 0 && !positive(s.Huber):
		return fault.Inputf("the Huber threshold is %v; it must be a positive number, or 0 for none", s.Huber)
	case s.penalty(2).Huber > mostHuber:
		return fault.Inputf("the Huber threshold %v is so large at this alpha that nothing would be smoothed; keep it near the level of the noise", s.Huber)
	case !positive(s.Spacing.Y) || !positive(s.Spacing.X):
		return fault.Inputf("the spacing is %v,%v; both must be positive numbers", s.Spacing.Y, s.Spacing.X)
	case s.Spacing.Z != 0 && !positive(s.Spacing.Z):
		return fault.Inputf("the spacing of the slices is %v; it must be a positive number", s.Spacing.Z)
	case s.Local != LocalALM:
		return nil
	case s.TV == Anisotropic:
		return fault.Inputf("the local solver alm cannot take anisotropic TV; use the local solver fista or pd")
	case s.Huber != 0:
		return fault.Inputf("the local solver alm cannot take a Huber threshold; use the local solver fista or pd")
	case s.Spacing.Y != s.Spacing.X || s.Spacing.Z != 0 && s.Spacing.Z != s.Spacing.X:
		return fault.Inputf("the local solver alm cannot take unequal spacing; use the local solver fista or pd")
	}
	return nil
}

func (s Settings) checkCurvature() error {
	switch {
	case !(s.Curvature >= 0 && s.Curvature <= 1):
		return fault.Inputf("the curvature is %v; it must be a share from 0 to 1", s.Curvature)
	case s.Curvature == 0:
	case s.Method.isBlock():
		return fault.Inputf("the block method %s cannot take curvature; use the method auto, pdhg or fista", s.Method)
	case s.TV == Anisotropic:
		return fault.Inputf("curvature cannot be joined with anisotropic TV; leave one of them out")
	case s.Huber != 0:
		return fault.Inputf("curvature cannot be joined with a Huber threshold; leave one of them out")
	}
	return nil
}
