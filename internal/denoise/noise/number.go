package noise

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// Number is a parameter for which zero is a value like any other. The zero Number is not set.
type Number struct {
	Value float64
	Set   bool
}

// Is returns a number that is set.
func Is(x float64) Number { return Number{x, true} }

func unlessZero(x float64) Number { return Number{x, x != 0} }

func (n Number) equals(x float64) bool { return n.Set && n.Value == x }

// String is empty for a number that is not set, and else parses to the same value.
func (n Number) String() string {
	if !n.Set {
		return ""
	}
	return fmt.Sprint(n.Value)
}

// MarshalJSON writes the value alone.
func (n Number) MarshalJSON() ([]byte, error) { return json.Marshal(n.Value) }

// UnmarshalJSON is the reverse of MarshalJSON.
func (n *Number) UnmarshalJSON(data []byte) error {
	n.Set = true
	return json.Unmarshal(data, &n.Value)
}

// rounded keeps three digits of x, and more if it takes those to show a hundredth of unit.
func rounded(x, unit float64) float64 {
	digits := 3
	if math.Abs(x) > unit {
		digits = min(digits+int(math.Log10(math.Abs(x)/unit)), 17)
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it parses what it wrote
	return x
}

// Printed keeps three digits of x, so that it is used as it is printed.
func Printed(x float64) float64 { return rounded(x, math.Inf(1)) }
