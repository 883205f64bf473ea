// Package folder is the format slices.
package folder

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "slices"}
