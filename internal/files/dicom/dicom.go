// Package dicom tells DICOM files, so that their refusal can say how to convert them.
package dicom

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// Format is neither read nor written.
var Format = array.Format{
	Name: "DICOM", Reads: reads,
	Open: func(name array.Name, _ string) (array.File, error) {
		return nil, refusal("is", filepath.Dir(name.Path))
	},
	Plan: func(array.Request) (array.Writer, error) {
		return nil, errors.New("rofdd writes no DICOM; write a .nii")
	},
}

// reads also knows an old file, which has no preamble and starts with a tag of group 2 or 8.
func reads(p array.Probe) bool {
	named := slices.Contains([]string{".dcm", ".dicom", ".ima"}, strings.ToLower(filepath.Ext(p.Path)))
	return p.At(128, "DICM") || named && (p.At(0, "\x02\x00") || p.At(0, "\x08\x00"))
}

func refusal(verb, folder string) error {
	return fmt.Errorf("it %s DICOM, which rofdd does not read; convert the series with dcm2niix -o . %q, and pass the .nii that this writes",
		verb, folder)
}

// CheckFolder refuses a folder that has DICOM among its first entries, at any depth.
func CheckFolder(path string) error {
	left := 64
	return fs.WalkDir(os.DirFS(path), ".", func(name string, _ fs.DirEntry, _ error) error {
		if left--; left < 0 {
			return fs.SkipAll
		}
		if reads(array.NewProbe(array.Name{Path: filepath.Join(path, name)})) {
			return refusal("holds", path)
		}
		return nil
	})
}
