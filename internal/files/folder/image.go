package folder

import (
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
)

// Image opens any one raster that GDAL reads as an array, with its bands as the axis C.
func Image(name string) (array.File, error) {
	a, err := raster.OpenArray(name)
	if err != nil {
		return nil, err
	}
	return a, nil
}
