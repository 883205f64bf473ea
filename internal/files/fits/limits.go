package fits

import (
	"cmp"
	"math"
	"os"
	"slices"

	"github.com/rofdd/rofdd/internal/files/array"
)

// CheckClaims refuses a file with an image of more planes than GDAL can make bands of. What cannot be read is left to GDAL.
func CheckClaims(path string) (refusal error) {
	if in, err := array.OpenInput(path, os.TempDir()); err == nil {
		defer in.Close()
		_ = walk(in, math.MaxInt64, func(h hdu) {
			slices.Reverse(h.shape)
			refusal = cmp.Or(refusal, array.CheckBands(h.shape))
		})
	}
	return refusal
}
