package raster

import (
	"fmt"
	"image"
	"math"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// coordinateBand opens the geolocation array of the axis X or Y. The caller must discard the dataset.
func (n *plan) coordinateBand(axis string) (gdal.Dataset, gdal.Band, error) {
	items := n.items["GEOLOCATION"]
	ds, err := gdal.Open(lookUp(items, axis+"_DATASET"))
	if err != nil {
		return ds, gdal.Band{}, err
	}
	number, err := strconv.Atoi(lookUp(items, axis+"_BAND"))
	if err != nil || number < 1 || number > ds.Bands() {
		ds.Discard()
		return ds, gdal.Band{}, fmt.Errorf("the geolocation array %s has no such band", axis)
	}
	return ds, ds.Band(number), nil
}

// isCurvilinear says whether the page has a longitude and a latitude for each pixel.
func (n *plan) isCurvilinear() bool {
	items := n.items["GEOLOCATION"]
	if crs := lookUp(items, "SRS"); len(items) == 0 || crs != "" && !strings.HasPrefix(crs, "GEOG") {
		return false
	}
	for _, axis := range []string{"X", "Y"} {
		ds, _, err := n.coordinateBand(axis)
		fits := err == nil && ds.Size() == n.Bounds.Max
		if ds.Discard(); !fits {
			return false
		}
	}
	return true
}

// keepCoordinates copies the longitudes and latitudes into a netCDF file. GDAL's
// own copy loses the geotransform, and reads back upside down.
func (n *plan) keepCoordinates(path, variable string, size image.Point, topDown bool) error {
	if axes, err := gdal.Axes(path, variable); err != nil || axes[0].Name == "lat" { // the axes are in degrees themselves
		return err
	}
	coordinates := []gdal.Coordinate{{Name: "lon", Unit: "degrees_east"}, {Name: "lat", Unit: "degrees_north"}}
	for i, axis := range []string{"X", "Y"} {
		ds, band, err := n.coordinateBand(axis)
		if err != nil {
			return err
		}
		defer ds.Discard()
		b, err := describeBand(band, ds.Description())
		if err != nil {
			return err
		}
		b.settleNoData()
		labels := band.Labels()
		coordinates[i].Row = func(y int, values []float64) error {
			if !topDown {
				y = size.Y - 1 - y
			}
			err := pixelsOf(band, b.stored)(image.Rect(0, y, size.X, y+1), values)
			for x, value := range values {
				if values[x] = value*labels.Scale + labels.Offset; b.nodata != nil && value == *b.nodata {
					values[x] = math.NaN()
				}
			}
			return err
		}
	}
	return gdal.SetCoordinates(path, variable, coordinates)
}
