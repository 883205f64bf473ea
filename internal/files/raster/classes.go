package raster

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"

	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

var (
	className = regexp.MustCompile(`(?i)(^|[^a-z])(scl|b?qa|qc|quality|(c?f|cloud|land|water|bit|data)?masks?|flags?|class(es|ification)?|labels?|land.?(cover|use)|lulc)([^a-z]|$)`)
	// classFile matches how Sentinel-2, Landsat and HLS name such files.
	classFile = regexp.MustCompile(`(^|[_.])(SCL|BQA|QA60|QA_[A-Z]+|pixel_qa|Fmask)[_.]`)
)

func classEvidence(ds gdal.Dataset, n int, file string) field.Evidence {
	b := ds.Band(n)
	switch name := cmp.Or(b.Description(), b.Item("NETCDF_VARNAME", "")); {
	case b.HasCategories():
		return field.Evidence{Reason: "it has category names", Declared: true}
	case b.HasClassTable():
		return field.Evidence{Reason: "it has an attribute table", Declared: true}
	case b.Item("flag_meanings", "") != "":
		return field.Evidence{Reason: "it has flag_meanings"} // which may name only a few special values
	case className.MatchString(name):
		return field.Evidence{Reason: fmt.Sprintf("it is named %q", name)}
	case ds.Bands() == 1 && classFile.MatchString(filepath.Base(file)):
		return field.Evidence{Reason: "its file is named like a quality layer"}
	}
	return field.Evidence{}
}
