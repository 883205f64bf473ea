// Package nifti is the format NIfTI.
package nifti

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "NIfTI"}
