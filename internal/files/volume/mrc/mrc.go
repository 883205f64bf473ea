// Package mrc is the format MRC.
package mrc

import "github.com/rofdd/rofdd/internal/files/array"

// Format claims no file yet.
var Format = array.Format{Name: "MRC"}
