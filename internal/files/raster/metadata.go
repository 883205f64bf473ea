package raster

import (
	"encoding/json"
	"fmt"
	"image"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// storageDomains describe how the input is stored, and not what it shows.
var storageDomains = []string{"IMAGE_STRUCTURE", "SUBDATASETS", "DERIVED_SUBDATASETS", "TIFF", "xml:VRT", "_DEBUG_", "COLOR_PROFILE"}

func (n *plan) readMetadata(from gdal.Dataset) error {
	n.items = map[string][]string{}
	for _, domain := range domainsOf(from) {
		if !slices.Contains(storageDomains, domain) {
			n.items[domain] = from.Metadata(domain)
		}
	}
	for _, b := range n.bands {
		n.bandItems = append(n.bandItems, from.Band(b.index).Metadata(""))
	}
	n.placed = from.Georeferenced()
	return nil
}

func (n *plan) copyMetadata(to gdal.Dataset, window image.Rectangle) error {
	for _, domain := range slices.Sorted(maps.Keys(n.items)) {
		items := n.fresh(n.items[domain])
		switch domain {
		case "RPC", "GEOLOCATION":
			if window.Min != (image.Point{}) || domain == "GEOLOCATION" && n.netCDF && to.Format() == "GTiff" {
				continue
			}
		case "ENVI":
			items = n.enviKeys(items)
		case "":
			items = n.unshape(n.renumber(n.followBands(items)))
		}
		if len(items) > 0 {
			if err := to.SetMetadata(domain, items); err != nil {
				return err
			}
		}
	}
	return nil
}

var (
	bandItem       = regexp.MustCompile(`^Band_\d+=`)
	xmpOrientation = regexp.MustCompile(`(tiff:Orientation(\s*=\s*["']|>)\s*)[2-8]`)
)

// renumber makes the items that name the bands by their numbers follow the chosen ones.
func (n *plan) renumber(items []string) []string {
	if n.allBands() {
		return items
	}
	var names []string
	for i, b := range n.bands {
		if name := lookUp(items, fmt.Sprint("Band_", b.index)); name != "" {
			names = append(names, fmt.Sprintf("Band_%d=%s", i+1, name))
		}
	}
	return append(slices.DeleteFunc(items, bandItem.MatchString), names...)
}

// unshape takes the shape out of tifffile's description, where the values may now lie in
// another order. Its reader would pour them into that shape all the same.
func (n *plan) unshape(items []string) []string {
	const key = "TIFFTAG_IMAGEDESCRIPTION"
	text := lookUp(items, key)
	if len(n.Bands) == 1 && len(n.bands) == 1 && !n.orientation.turns() {
		return items
	} else if strings.HasPrefix(text, "shape=(") {
		return without(items, key+"=")
	}
	var rest map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &rest) != nil || rest["shape"] == nil {
		return items
	}
	delete(rest, "shape")
	delete(rest, "axes")
	if items = without(items, key+"="); len(rest) == 0 {
		return items
	}
	kept, _ := json.Marshal(rest) // it was JSON
	return append(items, key+"="+string(kept))
}

// fresh returns a copy of the items without what the new pixels make stale.
func (n *plan) fresh(items []string) []string {
	items = without(slices.Clone(items), "STATISTICS_", "ROFDD_", "TIFFTAG_MINSAMPLEVALUE=", "TIFFTAG_MAXSAMPLEVALUE=",
		"actual_range=", "DATAMIN=", "DATAMAX=", "CHECKSUM=", "DATASUM=", "NODATA_VALUES=")
	if n.orientation.turns() {
		items = without(items, "EXIF_PixelXDimension=", "EXIF_PixelYDimension=")
	}
	if !n.placed { // the pixels are the right way up, whether we turned them or GDAL did
		items = slices.DeleteFunc(items, func(item string) bool {
			return strings.HasPrefix(item, "EXIF_Orientation=") && item != "EXIF_Orientation=1"
		})
		for i, item := range items {
			if strings.Contains(item, "tiff:Orientation") {
				items[i] = xmpOrientation.ReplaceAllString(item, "${1}1")
			}
		}
	}
	return items
}

func without(items []string, prefixes ...string) []string {
	return slices.DeleteFunc(items, func(item string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(item, p) })
	})
}

// lookUp returns the value of a key among KEY=VALUE items, or "".
func lookUp(items []string, key string) string {
	for _, item := range items {
		if k, value, _ := strings.Cut(item, "="); strings.EqualFold(k, key) {
			return value
		}
	}
	return ""
}
