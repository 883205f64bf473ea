package raster

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/gdal"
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

// orient keeps an ASCII grid from being stored upside down, as one with no geotransform is.
func (o *Output) orient(ds gdal.Dataset) error {
	if o.driver.Description() == "AAIGrid" && !ds.Georeferenced() {
		return ds.SetNorthUp()
	}
	return nil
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
