package raster

import (
	"cmp"
	"path/filepath"
	"regexp"

	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

var (
	// classFile matches how Sentinel-2, Landsat and HLS name such files.
	classFile = regexp.MustCompile(`(^|[_.])(SCL|BQA|QA60|QA_[A-Z]+|pixel_qa|Fmask)[_.]`)
)

func classEvidence(ds gdal.Dataset, n int, file string) field.Evidence {
	b := ds.Band(n)
	named := array.Classes(cmp.Or(b.Description(), b.Item("NETCDF_VARNAME", "")), func(key string) bool { return b.Item(key, "") != "" })
	switch {
	case b.HasCategories():
		return field.Evidence{Reason: "it has category names", Declared: true}
	case b.HasClassTable():
		return field.Evidence{Reason: "it has an attribute table", Declared: true}
	case named.Reason != "":
		return named
	case ds.Bands() == 1 && classFile.MatchString(filepath.Base(file)):
		return field.Evidence{Reason: "its file is named like a quality layer"}
	}
	return field.Evidence{}
}
