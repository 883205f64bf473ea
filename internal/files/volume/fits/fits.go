// Package fits is the format FITS.
package fits

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "FITS"}
