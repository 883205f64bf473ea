// Package tiff is the format GTiff.
package tiff

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "GTiff"}
