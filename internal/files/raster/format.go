package raster

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/fits"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/photo"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// preferred settles the extensions that several formats claim.
var preferred = map[string]string{"tif": "GTiff", "tiff": "GTiff", "img": "HFA", "bsq": "ENVI", "bip": "ENVI", "dat": "ENVI", "hdr": "-"}

// defaults are the creation options that a user's own are added to.
var defaults = map[string][]string{
	"GTiff":       {"TILED=YES", "BIGTIFF=IF_SAFER"},
	"COG":         {"BIGTIFF=IF_SAFER", "COMPRESS=DEFLATE"},
	"JPEG":        {"QUALITY=95"},
	"WEBP":        {"LOSSLESS=YES"},
	"JP2OpenJPEG": {"REVERSIBLE=YES", "QUALITY=100"},
}

func extensionOf(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// likeInput returns the input's format if the output's name suits it, as when
// several formats claim the extension that both have. Otherwise it returns "".
func (o *Output) likeInput() (format string) {
	extension := extensionOf(o.path)
	if preferred[extension] == "GTiff" || len(o.source.Files) == 0 {
		return ""
	}
	_ = o.source.Pages[0].with(0, func(ds gdal.Dataset) error { // a file that cannot be opened is reported when it is read
		format = ds.Format()
		return nil
	})
	d, same := gdal.DriverNamed(format), extension == extensionOf(o.source.Files[0])
	if format == "" || !slices.Contains(gdal.Writers(), d) || len(o.Creation) > 0 && d.CheckOptions(o.Creation) != nil {
		return ""
	}
	claimed := strings.Fields(d.Item("DMD_EXTENSIONS", ""))
	if format == "ENVI" && slices.Contains(interleavings, extension) || same && (format == "ENVI" || slices.Contains(claimed, extension)) {
		return format
	}
	return ""
}

// interleavings are the extensions that tell how an ENVI file is laid out.
var interleavings = []string{"bil", "bip", "bsq"}

func chooseFormat(path, name string) (gdal.Driver, error) {
	extension := extensionOf(path)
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

// Writes says whether a path, or the name of a format, stands for a format of GDAL's that holds that many pages.
func Writes(path, format string, pages int) bool {
	driver, err := chooseFormat(path, format)
	return err == nil && (pages == 1 || driver.Description() == "GTiff")
}

// merge adds to options those of the defaults that they do not set.
func merge(options, defaults []string) []string {
	merged := slices.Clone(options)
	for _, d := range defaults {
		key, _, _ := strings.Cut(d, "=")
		if !slices.ContainsFunc(options, func(o string) bool { return strings.HasPrefix(strings.ToUpper(o), strings.ToUpper(key)+"=") }) {
			merged = append(merged, d)
		}
	}
	return merged
}

// orient makes up for georeferencing, without which an ASCII grid would be stored upside down.
func (o *Output) orient(ds gdal.Dataset) error {
	if o.driver.Description() == "AAIGrid" && !ds.Georeferenced() {
		return ds.SetNorthUp()
	}
	return nil
}

// byName lends the name by which the output's driver can open a staged file.
func (o *Output) byName(path string, use func(name string) error) error {
	if o.driver.OpensFiles() {
		return stage.Plainly(path, use)
	}
	return use(path)
}

// convert copies a finished GeoTIFF of a page into the output's format.
func (o *Output) convert(n *plan, from, to string, trial bool) error {
	ds, err := gdal.Open(from)
	if err != nil {
		return err
	}
	defer ds.Discard()
	format, usual := o.driver.Description(), defaults[o.driver.Description()]
	if format == "VRT" {
		format, usual = "GTiff", defaults["GTiff"]
	}
	if format == "GTiff" && o.big {
		usual = merge([]string{"BIGTIFF=YES"}, usual)
	}
	if o.striped(n) {
		usual = merge([]string{"TILED=NO"}, usual)
	}
	if extension := extensionOf(to); format == "ENVI" && slices.Contains(interleavings, extension) {
		usual = []string{"INTERLEAVE=" + strings.ToUpper(extension)}
	}
	options := merge(o.Creation, merge(n.options, usual))
	if err := n.withMasks(func() error { return gdal.DriverNamed(format).Copy(to, ds, options) }); err != nil {
		return err
	}
	// GDAL's copy leaves out some things that these formats can hold.
	tags := photo.Tags{Items: n.fresh(n.items[""]), XMP: strings.Join(n.fresh(n.items["xml:XMP"]), "")}
	switch format {
	case "ENVI":
		return n.completeHeader(to)
	case "FITS":
		if nodata, ok := ds.Band(1).NoData(); ok && (!trial || n.sample.Float) { // GDAL misreads the right BLANK of unsigned values
			return fits.MendHoles(to, nodata)
		}
	case "PNG":
		n.exifInside, err = tags.PNG(to, stage.Scratch(o.path))
	case "JPEG":
		n.exifInside, err = true, tags.JPEG(to, stage.Scratch(o.path), len(n.masks()) > 0)
	}
	return err
}
