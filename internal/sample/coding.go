package sample

import (
	"errors"
	"math"
	"slices"
)

// Coding is what stored values stand for, and how holes are marked among them.
type Coding struct {
	Type Type
	// A stored value x stands for Slope x + Offset. A Slope of zero means that it stands for itself.
	Slope, Offset float64
	NoData        *float64 // a stored value
}

// Scaling returns the slope and the offset, with 1 and 0 for none.
func (c Coding) Scaling() (slope, offset float64) {
	if c.Slope == 0 {
		return 1, 0
	}
	return c.Slope, c.Offset
}

// Scaled says whether the stored values stand for others.
func (c Coding) Scaled() bool {
	slope, offset := c.Scaling()
	return slope != 1 || offset != 0
}

// Marks returns the range of the values that count as nodata, which may be NaN. Like GDAL, it forgives a float its
// last bits, which text and other software often lose. The extremes of float32 are often written with only two digits.
func (c Coding) Marks() (lo, hi float64) {
	if c.NoData == nil {
		return math.NaN(), math.NaN()
	}
	value, slack := *c.NoData, 0.0
	switch size := math.Abs(value); {
	case !c.Type.Float || math.IsInf(value, 0):
	case size >= 3.39e38 && size <= math.MaxFloat32:
		slack = 1e-3 * size
	default:
		slack = 2 * c.Type.Resolution(value)
	}
	return value - slack, value + slack
}

// Punch turns the holes among stored values into NaN: infinities, and nodata if there is one.
func (c Coding) Punch(values []float64) {
	lo, hi := c.Marks()
	if math.IsNaN(lo) && (!c.Type.Float || Ordinary(values)) {
		return
	}
	for i, x := range values {
		if lo <= x && x <= hi || math.Abs(x) > math.MaxFloat64 {
			values[i] = math.NaN()
		}
	}
}

// A Recoding takes the values of a field to an output.
type Recoding struct {
	From, To Coding
	// Masked says that the output has the input's masks, so that the values under those can stay.
	Masked bool
}

func (r Recoding) rescaling() (slope, offset float64) {
	inSlope, inOffset := r.From.Scaling()
	outSlope, outOffset := r.To.Scaling()
	return inSlope / outSlope, (inOffset - outOffset) / outSlope
}

// Convert makes the values the output's, but for their rounding and their holes. None becomes nodata.
func (r Recoding) Convert(values []float64) {
	if slope, offset := r.rescaling(); slope != 1 || offset != 0 {
		for i, x := range values {
			values[i] = slope*x + offset
		}
	}
	if r.To.NoData != nil {
		r.To.Type.Avoid(values, *r.To.NoData)
	}
}

// ErrUnmarked is the failure of Fill where an output of integers has no nodata for a hole that held no number.
var ErrUnmarked = errors.New("write a float type, or give a --nodata value")

// Fill puts into each NaN of the values the output's mark, or else what the input has there, which stored reads.
func (r Recoding) Fill(values []float64, stored func([]float64) error) error {
	if Ordinary(values) || !slices.ContainsFunc(values, math.IsNaN) {
		return nil
	}
	before, release := Borrow[float64](len(values))
	defer release()
	if err := stored(before); err != nil {
		return err
	}
	lo, hi := r.From.Marks()
	slope, offset := r.rescaling()
	for i, x := range before {
		switch finite, to := math.Abs(x) <= math.MaxFloat64, &r.To.Type; {
		case !math.IsNaN(values[i]):
		case !finite && to.Float, r.Masked && finite && (x < lo || x > hi || math.IsNaN(lo)):
			values[i] = x
		case r.To.NoData != nil:
			values[i] = *r.To.NoData
		case finite && (!to.Float || to.Name == r.From.Type.Name):
			values[i] = slope*x + offset // a hole that only the user knows of
		case !to.Float:
			return ErrUnmarked
		}
	}
	return nil
}
