// Package hdf5 is the format HDF5.
package hdf5

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "HDF5"}
