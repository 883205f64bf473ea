package raster

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// Classes starts each reason that holdsClasses gives.
const Classes = "it holds classes"

// evidence is why a band seems to hold codes, whose mean is no code.
type evidence struct {
	reason   string // "" if there is none
	declared bool   // by the file; a mere name needs the pixels to agree
}

var (
	className = regexp.MustCompile(`(?i)(^|[^a-z])(scl|b?qa|qc|quality|(c?f|cloud|land|water|bit|data)?masks?|flags?|class(es|ification)?|labels?|land.?(cover|use)|lulc)([^a-z]|$)`)
	// classFile matches how Sentinel-2, Landsat and HLS name such files.
	classFile = regexp.MustCompile(`(^|[_.])(SCL|BQA|QA60|QA_[A-Z]+|pixel_qa|Fmask)[_.]`)
)

func classEvidence(ds gdal.Dataset, n int, file string) evidence {
	b := ds.Band(n)
	switch name := cmp.Or(b.Description(), b.Item("NETCDF_VARNAME", "")); {
	case b.HasCategories():
		return evidence{"it has category names", true}
	case b.HasClassTable():
		return evidence{"it has an attribute table", true}
	case b.Item("flag_meanings", "") != "":
		return evidence{reason: "it has flag_meanings"} // which may name only a few special values
	case className.MatchString(name):
		return evidence{reason: fmt.Sprintf("it is named %q", name)}
	case ds.Bands() == 1 && classFile.MatchString(filepath.Base(file)):
		return evidence{reason: "its file is named like a quality layer"}
	}
	return evidence{}
}

// holdsClasses returns why the band should be copied and not denoised, or "".
// A user who has chosen only such bands means them to be denoised.
func (b *Band) holdsClasses(chosen []int) (string, error) {
	measures := func(n int) bool { return b.page.Bands[n-1].classes.reason == "" && !b.page.Bands[n-1].IsAlpha() }
	if b.classes.reason == "" || len(chosen) > 0 && !slices.ContainsFunc(chosen, measures) {
		return "", nil
	}
	if !b.classes.declared {
		if codes, err := b.looksLikeCodes(); !codes {
			return "", err
		}
	}
	return fmt.Sprintf("%s (%s)", Classes, b.classes.reason), nil
}

// looksLikeCodes says whether the middle of the band has whole numbers that are few, or lie in patches.
func (b *Band) looksLikeCodes() (bool, error) {
	const reach, few = 128, 12
	middle := b.page.Bounds.Max.Div(2)
	r := image.Rectangle{middle, middle}.Inset(-reach).Intersect(b.page.Bounds)
	values := make([]float64, area(r))
	if err := b.Read(r, values); err != nil {
		return false, err
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	if slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) }) {
		return false, nil
	}
	count := len(values)
	runs := slices.Compact(values)
	return 2*len(runs) <= count || distinct(runs) <= few, nil
}

func distinct(values []float64) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }
