package sample

import (
	"fmt"
	"math"
)

// Ordinary is a quick test that no value is NaN, or beyond float32. It may say no to others that are huge.
func Ordinary(values []float64) bool {
	var a, b, c, d, e, f float64
	for ; len(values) >= 6; values = values[6:] {
		v := (*[6]float64)(values)
		a, b, c, d, e, f = a+v[0]*v[0], b+v[1]*v[1], c+v[2]*v[2], d+v[3]*v[3], e+v[4]*v[4], f+v[5]*v[5]
	}
	for _, x := range values {
		a += x * x
	}
	return a+b+c+d+e+f < math.MaxFloat32*math.MaxFloat32
}

// CheckNoData refuses a user's nodata, if there is one, that no pixel can be.
func (s Type) CheckNoData(nodata *float64) error {
	if nodata != nil && !s.Float && !s.Holds(*nodata) {
		return fmt.Errorf("no value of its type, %s, can be the nodata value %v", s.Name, *nodata)
	}
	return nil
}

// Avoid moves the values that would be stored as nodata to the next value on their side.
func (s Type) Avoid(values []float64, nodata float64) {
	below, above := nodata-1, nodata+1
	if s.Float || math.Abs(nodata) >= 1<<53 {
		// GDAL takes a float within a few last bits of nodata to be nodata.
		step := max(math.Abs(nodata)*0x1p-20, 0x1p-126)
		below, above = nodata-step, nodata+step
	}
	from, to := (below+nodata)/2, (above+nodata)/2
	if below < s.Lo {
		from, below = math.Inf(-1), above
	}
	if above > s.Hi {
		to, above = math.Inf(1), below
	}
	for i, x := range values {
		switch {
		case !(from <= x && x <= to):
		case x < nodata:
			values[i] = below
		default:
			values[i] = above
		}
	}
}
