package sample

import (
	"math"
	"slices"
	"testing"
)

func TestIntegersAreRoundedToEvenAndSaturated(t *testing.T) {
	for _, s := range append(slices.Clone(Types), Of("Byte").WithBits(1), Of("UInt16").WithBits(12), Of("UInt64").WithBits(32), Of("UInt64").WithBits(40)) {
		if s.Float {
			continue
		}
		values := []float64{math.Inf(-1), math.Inf(1), -1e300, 1e300}
		for _, near := range []float64{0, 100, s.Lo, s.Hi, 0x1p31, 0x1p32, -0x1p32, 0x1p51, -0x1.8p52, -0x1.8p53} {
			for step := -2.5; step <= 2.5; step += 0.25 {
				x := near + step
				values = append(values, math.Nextafter(x, math.Inf(-1)), x, math.Nextafter(x, math.Inf(1)))
			}
		}
		for _, x := range values {
			if got, want := s.Nearest(x), min(max(math.RoundToEven(x), s.Lo), s.Hi); got != want {
				t.Errorf("%s of %d bits stores %v as %v, not %v", s.Name, s.Bits, x, got, want)
			}
		}
		if got := s.Nearest(math.NaN()); got != s.Lo {
			t.Errorf("%s stores NaN as %v", s.Name, got)
		}
	}
}
