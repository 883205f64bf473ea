package convert

import (
	"testing"

	"pgregory.net/rapid"

	_ "github.com/rofdd/rofdd/internal/testkit" // seeds the property
)

func TestConvertRoundsAsThePlainLoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, factor := rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), 0, 21).Draw(t, "values"), rapid.Float64Range(0, 9).Draw(t, "factor")
		single, double := make([]float32, len(from)+1), make([]float64, len(from)+1)
		Floats(single, from, factor)
		Floats(double, single[:len(from)], factor)
		for i, x := range append(from, 0) {
			if single[i] != float32(x*factor) || double[i] != float64(single[i])*factor {
				t.Fatalf("value %d: %v became %v and %v", i, x, single[i], double[i])
			}
		}
	})
}
