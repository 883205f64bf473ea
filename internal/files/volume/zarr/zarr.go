// Package zarr is the format Zarr.
package zarr

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "Zarr"}
