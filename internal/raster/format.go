package raster

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/gdal"
	"github.com/rofdd/rofdd/internal/stage"
)

// preferred settles the extensions that several formats claim.
var preferred = map[string]string{"tif": "GTiff", "tiff": "GTiff", "nc": "netCDF", "img": "HFA", "bsq": "ENVI", "dat": "ENVI", "hdr": "-"}

// defaults are the creation options that a user's own are added to.
var defaults = map[string][]string{
	"GTiff":       {"TILED=YES", "BIGTIFF=IF_SAFER"},
	"COG":         {"BIGTIFF=IF_SAFER", "COMPRESS=DEFLATE"},
	"JPEG":        {"QUALITY=95"},
	"WEBP":        {"LOSSLESS=YES"},
	"JP2OpenJPEG": {"REVERSIBLE=YES", "QUALITY=100"},
	"netCDF":      {"FORMAT=NC4", "WRITE_GDAL_HISTORY=NO"},
}

// longestSide is the limit of the formats that have a low one.
var longestSide = map[string]int{"JPEG": 65500, "WEBP": 16383, "GIF": 65535, "PNG": 1_000_000}

func chooseFormat(path, name string) (gdal.Driver, error) {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	wanted := cmp.Or(name, preferred[extension])
	if wanted == "GTiff" {
		return gdal.DriverNamed(wanted), nil
	}
	for _, d := range gdal.Writers() {
		if strings.EqualFold(d.Description(), wanted) || wanted == "" && slices.Contains(strings.Fields(d.Item("DMD_EXTENSIONS", "")), extension) {
			return d, nil
		}
	}
	if name != "" {
		return gdal.Driver{}, fault.Inputf("GDAL cannot write a format named %q; gdalinfo --formats lists those that it can, such as GTiff, COG and PNG", name)
	}
	return gdal.Driver{}, fault.Inputf("the name %s does not tell the format; end it in .tif, .png or the like, or give --format", path)
}

// merge adds to options those of the defaults that they do not set.
func merge(options, defaults []string) []string {
	merged := slices.Clone(options)
	for _, d := range defaults {
		key, _, _ := strings.Cut(d, "=")
		if !slices.ContainsFunc(options, func(o string) bool { return strings.HasPrefix(strings.ToUpper(o), key+"=") }) {
			merged = append(merged, d)
		}
	}
	return merged
}

// convert copies a finished GeoTIFF of a page into the output's format.
func (o *Output) convert(n *plan, from, to string, options ...string) error {
	ds, err := gdal.Open(from)
	if err != nil {
		return err
	}
	defer ds.Discard()
	format, usual := o.driver.Description(), defaults[o.driver.Description()]
	if format == "VRT" {
		format, usual = "GTiff", defaults["GTiff"]
	}
	if format == "GTiff" && o.big() {
		usual = merge([]string{"BIGTIFF=YES"}, usual)
	}
	if _, signed := n.sample.stored(); format == "netCDF" {
		usual = merge(signed, usual)
	}
	return gdal.DriverNamed(format).Copy(to, ds, merge(merge(options, o.Creation), usual))
}

// rehearse writes a corner of a page in the output's format, to learn before
// any solving whether the format can hold it.
func (o *Output) rehearse(n *plan) error {
	format := o.driver.Description()
	what := fmt.Sprintf("%d band(s) of %s", len(n.bands), n.sample.name)
	if limit, ok := longestSide[format]; ok && max(n.Bounds.Dx(), n.Bounds.Dy()) > limit {
		return fault.Inputf("the format %s holds at most %d pixels a side; write a GeoTIFF", format, limit)
	}
	sample := filepath.Join(stage.Scratch(o.path), "sample.tif")
	corner := n.Bounds.Intersect(image.Rect(0, 0, 32, 32))
	ds, err := n.create("GTiff", sample, corner, n.tiffOptions(false, 1))
	if err != nil {
		return fmt.Errorf("writing %s: %w", o.path, err)
	}
	for _, i := range n.masks() {
		err = cmp.Or(err, ds.Band(i+1).CreateMask(n.bands[i].sharedMask))
	}
	if err = cmp.Or(err, ds.Close()); err != nil {
		return fmt.Errorf("writing %s: %w", o.path, err)
	}
	// Given more, the JPEG driver would write twelve bits or CMYK and not complain.
	if format == "JPEG" && (n.sample.name != "Byte" || len(n.bands) == 4) {
		err = errors.New("it holds one or three bands of Byte")
	} else if err = o.convert(n, sample, o.stage.Path()); err == nil {
		err = n.checkCopy(o.stage.Path())
	}
	if err != nil {
		return fault.Inputf("the format %s cannot hold %s as asked (%w); write a GeoTIFF, or change --type, --bands or --co", format, what, err)
	}
	return nil
}

// checkCopy finds what a format changed without saying so.
func (n *plan) checkCopy(path string) error {
	ds, err := gdal.Open(path)
	if err != nil {
		return err
	}
	defer ds.Discard()
	if ds.Bands() == 0 && len(subdatasets(ds)) >= len(n.bands) {
		return nil // a variable for each band
	}
	if ds.Bands() < len(n.bands) && (ds.Format() != "WEBP" || n.alpha == nil) { // WebP leaves out an alpha that is not needed
		return fmt.Errorf("it keeps %d band(s)", ds.Bands())
	}
	for i, b := range n.bands[:min(len(n.bands), ds.Bands())] {
		got, err := describeBand(ds.Band(i+1), path)
		switch {
		case err != nil:
			return err
		case got.IsAlpha() && !b.IsAlpha():
			return fmt.Errorf("band %d would become transparency", b.Number)
		// A text format's reader guesses the type from the values.
		case !got.sample.covers(n.sample) && !slices.Contains([]string{"AAIGrid", "XYZ"}, ds.Format()):
			return fmt.Errorf("it stores them as %s", got.sample.name)
		}
	}
	return nil
}
