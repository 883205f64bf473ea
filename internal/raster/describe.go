package raster

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/gdal"
)

// tileSide is the side of a GeoTIFF's tiles.
const tileSide = 256

// tiffOptions are for a GeoTIFF that is written one band after another.
func (n *plan) tiffOptions(compress bool, threads int) []string {
	options := []string{"TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_NEEDED", "PHOTOMETRIC=MINISBLACK"}
	if IsRGB(n.bands) {
		options[3] = "PHOTOMETRIC=RGB"
	}
	// Together these write every tile that they are given, and no other. Closing
	// a file that is given up would otherwise fill all of it first.
	options = append(options, "SPARSE_OK=YES", "@WRITE_EMPTY_TILES_SYNCHRONOUSLY=YES")
	if n.sample.bits > 0 {
		options = append(options, fmt.Sprint("NBITS=", n.sample.bits))
	}
	if compress {
		options = append(options, "COMPRESS=DEFLATE", "ZLEVEL=2", fmt.Sprint("NUM_THREADS=", threads))
		if n.sample.float {
			options = append(options, "PREDICTOR=3")
		} else if n.sample.bits == 0 && n.sample.size < 8 {
			options = append(options, "PREDICTOR=2")
		}
	}
	return options
}

// bytes bounds the size of the page as a tiled GeoTIFF, masks included.
func (n *plan) bytes() int {
	return (n.Bounds.Dx() + tileSide) * (n.Bounds.Dy() + tileSide) * (len(n.bands)*n.sample.size + len(n.masks()))
}

// create makes a dataset for a window of the page, with all but its pixels.
func (n *plan) create(format, path string, window image.Rectangle, options []string) (gdal.Dataset, error) {
	kind, signed := n.sample.stored()
	var ds gdal.Dataset
	err := n.with(0, func(from gdal.Dataset) (err error) {
		ds, err = gdal.DriverNamed(format).Create(path, window.Dx(), window.Dy(), len(n.bands), kind, slices.Concat(options, signed, n.profile(from)))
		if err != nil {
			return err
		}
		err = cmp.Or(ds.Locate(from, window.Min), n.copyMetadata(ds, from, window))
		for i, b := range n.bands {
			to := ds.Band(i + 1)
			err = cmp.Or(err, to.SetColour(b.colour), to.Label(from.Band(b.index), b.lookup == nil))
			if b.lookup == nil {
				err = cmp.Or(err, to.SetMetadata("", n.fresh(from.Band(b.index).Metadata(""))))
			}
			if n.nodata != nil {
				err = cmp.Or(err, to.SetNoData(*n.nodata))
			}
			if format == "VRT" && len(signed) > 0 {
				err = cmp.Or(err, to.SetMetadata("IMAGE_STRUCTURE", signed))
			}
		}
		return err
	})
	if err != nil {
		ds.Discard()
	}
	return ds, err
}

// profile returns the colour profile as creation options, which is the only
// way that a GeoTIFF takes it, if it still describes the bands.
func (n *plan) profile(from gdal.Dataset) []string {
	if space := from.Item("SOURCE_COLOR_SPACE", "IMAGE_STRUCTURE"); !slices.Equal(n.bands, n.Bands) || strings.HasSuffix(space, "K") { // CMYK is read as RGB
		return nil
	}
	return without(from.Metadata("COLOR_PROFILE"), "PNG_GAMMA=", "SOURCE_ICC_PROFILE_NAME=")
}

// storageDomains describe how the input is stored, and not what it shows.
var storageDomains = []string{"IMAGE_STRUCTURE", "SUBDATASETS", "DERIVED_SUBDATASETS", "TIFF", "xml:VRT", "_DEBUG_", "COLOR_PROFILE"}

func (n *plan) copyMetadata(to, from gdal.Dataset, window image.Rectangle) error {
	for _, domain := range from.Domains() {
		byPixel := domain == "RPC" || domain == "GEOLOCATION"
		switch {
		case slices.Contains(storageDomains, domain), byPixel && window.Min != image.Point{}:
			continue
		case domain == "xml:XMP" && n.orientation.turns(): // it repeats the orientation
			continue
		}
		items := n.fresh(from.Metadata(domain))
		if domain == "ENVI" {
			items = without(items, "bands=", "samples=", "lines=", "data_type=", "interleave=", "byte_order=", "header_offset=", "file_compression=")
		}
		if len(items) > 0 {
			if err := to.SetMetadata(domain, items); err != nil {
				return err
			}
		}
	}
	return nil
}

// fresh drops the metadata that the new pixels make stale.
func (n *plan) fresh(items []string) []string {
	items = without(items, "STATISTICS_", "ROFDD_", "TIFFTAG_MINSAMPLEVALUE=", "TIFFTAG_MAXSAMPLEVALUE=",
		"actual_range=", "DATAMIN=", "DATAMAX=", "CHECKSUM=", "DATASUM=", "NODATA_VALUES=")
	if n.orientation.turns() {
		items = without(items, "EXIF_Orientation=", "EXIF_PixelXDimension=", "EXIF_PixelYDimension=")
	}
	return items
}

func without(items []string, prefixes ...string) []string {
	return slices.DeleteFunc(items, func(item string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(item, p) })
	})
}
