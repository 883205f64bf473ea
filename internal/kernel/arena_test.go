package kernel

import (
	"slices"
	"testing"
)

func TestFloatsAreAsManyZeros(t *testing.T) {
	for _, n := range []int{0, 1, hugePage / 16, hugePage/16 + 1, hugePage / 8, hugePage/8 + 1} {
		if got := Floats(n); !slices.Equal(got, make([]float64, n)) {
			t.Errorf("asked for %d zeros, got %d values", n, len(got))
		}
	}
}
