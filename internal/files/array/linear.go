package array

import "math"

// Linear returns the first coordinate and the signed step, in a unit as StepIn takes it.
// If the axis has no coordinates, or uneven ones, it starts at zero and rises.
func (a Axis) Linear(unit string) (first, step float64, even bool) {
	n, scale := len(a.Values), Axis{Step: 1, Unit: a.Unit}.StepIn(unit)
	if n == 0 {
		return 0, a.StepIn(unit), false
	}
	if first, step = a.Values[0], a.Step; n > 1 {
		step = (a.Values[n-1] - first) / float64(n-1)
	}
	for i, x := range a.Values {
		if !(math.Abs(first+float64(i)*step-x) <= math.Abs(step)/1000) || step == 0 {
			return 0, a.StepIn(unit), false
		}
	}
	return first * scale, step * scale, true
}

// Spaced returns the axis with even coordinates, unless its step says all, or it is absurdly long for a list.
func (a Axis) Spaced(first, step float64) Axis {
	const longest = 1 << 20
	if first == 0 && step > 0 || Step(step) == 0 || Step(first) != math.Abs(first) || a.Len > longest {
		return a
	}
	a.Values = make([]float64, a.Len)
	for i := range a.Values {
		a.Values[i] = first + float64(i)*step
	}
	return a
}
