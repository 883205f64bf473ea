package survey

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// other returns the values that are neither that one nor holes.
func other(values []float64, than float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == than || math.IsNaN(x) })
}

// fill finds a value that stands for no data: a customary marker far from the rest, or a collar of zeros.
func (v *Survey) fill(least, most float64) (float64, bool) {
	const varied = 8 // fewer values than this are a drawing
	data := func() []float64 { return other(v.values, math.NaN()) }
	for _, x := range []float64{least, most} {
		if !v.isMarker(x) {
			continue
		}
		if rest := other(v.values, x); len(data())-len(rest) > 1 && distinct(rest) >= varied {
			lo, hi := slices.Min(rest), slices.Max(rest)
			gap, common := max(lo-x, x-hi), len(data())-len(rest) >= len(v.values)/100
			// The top of a type is also that of a saturated sky, or of a star.
			top := x == v.field.Type.Hi && !v.field.Type.Float
			if gap > (hi-lo)/4 && (!top || v.corners(x) == 4 || common && gap > hi-lo && x > math.MaxUint8) {
				return x, true
			}
		}
	}
	return 0, v.field.NoData == nil && !v.field.Indexed && len(v.zs) == 1 &&
		v.corners(0) > 0 && v.hasCollar(other(v.values, 0)) && distinct(data()) > varied
}

func (v *Survey) isMarker(x float64) bool {
	kind, size := v.field.Type, math.Abs(x)
	switch {
	case x == kind.Hi && !kind.Float:
		return x > math.MaxUint8 || v.corners(x) == 4
	case x == kind.Lo && x < math.MinInt8, size >= 1e20, x == math.MinInt16, x == -math.MaxInt16, x == math.MinInt32:
		return true
	}
	return (x <= -99 || x >= 999) && strings.Trim(strconv.FormatFloat(size, 'f', 0, 64), "9") == "" ||
		x <= -99 && strings.Trim(strconv.FormatFloat(size, 'f', -1, 32), "9.") == ""
}

func (v *Survey) corners(x float64) (count int) {
	for _, i := range []int{0, len(v.xs) - 1, len(v.values) - len(v.xs), len(v.values) - 1} {
		if v.values[i] == x {
			count++
		}
	}
	return count
}

// hasCollar tells zeros round a scene from black in a picture. A collar is
// solid, reaches the border, and ends abruptly in data like all the rest.
// Only a map's may be slanted: in a picture, that is an object on black.
func (v *Survey) hasCollar(rest []float64) bool {
	var rim []float64
	var collar, inner int // zeros that a border can see along a line, and those that it cannot
	scan := func(start, step, count int) (hasData int) {
		first, last := 0, count-1
		for first < count && v.values[start+first*step] == 0 {
			first++
		}
		for last > first && v.values[start+last*step] == 0 {
			last--
		}
		collar += first + count - 1 - last
		for i := first; i <= last; i++ {
			if x := v.values[start+i*step]; x == 0 {
				inner++
			} else if !math.IsNaN(x) && (i == first && i > 0 || i == last && i < count-1) {
				rim = append(rim, x)
			}
		}
		return min(count-first, 1)
	}
	var rows, columns int
	for row := range v.ys {
		rows += scan(row*len(v.xs), 1, len(v.xs))
	}
	for column := range v.xs {
		columns += scan(column, len(v.xs), len(v.ys))
	}
	upright := 20*len(rest) >= 19*rows*columns
	if !upright && !v.field.Placed || len(rim) < 8 || collar < len(v.values)/50 || inner > collar/20 {
		return false
	}
	low := lowSize(rim)
	return low >= lowSize(rest)/2 && (v.field.Type.Float || low >= 4)
}

// lowSize is the magnitude that nine in ten of the values reach. It overwrites them.
func lowSize(values []float64) float64 {
	for i, x := range values {
		values[i] = math.Abs(x)
	}
	slices.Sort(values)
	return values[len(values)/10]
}
