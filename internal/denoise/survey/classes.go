package survey

import (
	"fmt"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
)

// HoldsClasses starts each reason that Classes gives.
const HoldsClasses = "it holds classes"

// Classes returns why a field should be copied and not denoised, or "".
func Classes(f field.Field) (string, error) {
	if f.Classes.Reason == "" {
		return "", nil
	}
	if !f.Classes.Declared {
		if codes, err := looksLikeCodes(f); !codes {
			return "", err
		}
	}
	return fmt.Sprintf("%s (%s)", HoldsClasses, f.Classes.Reason), nil
}

// looksLikeCodes says whether the middle of a field has whole numbers that are few, or lie in patches.
func looksLikeCodes(f field.Field) (bool, error) {
	const reach, few = 128, 12
	size := f.Layout.Bounds().Size()
	corner := geom.Point{X: size.X/2 - reach, Y: size.Y/2 - reach, Z: size.Z / 2}
	b := geom.Box{Max: geom.Point{X: 2 * reach, Y: 2 * reach, Z: 1}}.Add(corner).Intersect(f.Layout.Bounds())
	values := make([]float64, b.Len())
	if err := f.Read(b, values); err != nil {
		return false, err
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	if slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) }) {
		return false, nil
	}
	count := len(values)
	runs := slices.Compact(values)
	return 2*len(runs) <= count || distinct(runs) <= few, nil
}

func distinct(values []float64) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }
