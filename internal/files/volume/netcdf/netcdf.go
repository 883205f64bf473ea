// Package netcdf is the format netCDF.
package netcdf

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "netCDF"}
