package raster

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/meaning"
)

// enviLayout are the keys of an ENVI header that tell how its file is stored.
var enviLayout = []string{"bands=", "samples=", "lines=", "data_type=", "interleave=", "byte_order=", "header_offset=", "file_compression=",
	"major_frame_offsets=", "minor_frame_offsets="}

// enviKeys makes the keys of a header those of the chosen bands.
func (n *plan) enviKeys(items []string) []string {
	items = gdal.Without(items, enviLayout...)
	if n.allBands() {
		return items
	}
	notByBand := []string{"description", "map_info", "projection_info", "coordinate_system_string", "geo_points", "rpc_info", "pixel_size",
		"class_names", "class_lookup", "z_plot_range", "z_plot_average", "z_plot_titles"}
	var kept []string
	for _, item := range items {
		key, value, _ := strings.Cut(item, "=")
		entries, chosen := list(value), []string(nil)
		switch key := strings.ToLower(key); {
		case key == "default_bands":
			for _, entry := range entries {
				chosen = append(chosen, strconv.Itoa(1+slices.IndexFunc(n.bands, func(b *Band) bool { return strconv.Itoa(b.index) == entry })))
			}
			if slices.Contains(chosen, "0") {
				continue
			}
		case len(entries) == n.Bands[len(n.Bands)-1].index && !slices.Contains(notByBand, key):
			for _, b := range n.bands {
				chosen = append(chosen, entries[b.index-1])
			}
		}
		if chosen != nil {
			item = key + "={" + strings.Join(chosen, ", ") + "}"
		}
		kept = append(kept, item)
	}
	return kept
}

// completeHeader puts the input's keys into the header of an ENVI file, since GDAL's copy leaves them out.
func (n *plan) completeHeader(path string) error {
	header := path + ".hdr"
	data, err := os.ReadFile(header)
	if err != nil {
		header = strings.TrimSuffix(path, filepath.Ext(path)) + ".hdr"
		if data, err = os.ReadFile(header); err != nil {
			return err
		}
	}
	text := strings.Replace(gdal.Unwatched(string(data)), path, filepath.Base(path), 1)
	keys := n.enviKeys(slices.Clone(n.items["ENVI"]))
	items := meaning.ENVIExtras(keys)
	// GDAL's names for the bands include their wavelengths, which it would add once more on reading.
	if gdal.LookUp(keys, "wavelength") != "" {
		items = append(items, "band_names="+gdal.LookUp(keys, "band_names"))
	}
	for _, key := range []string{"description", "default_bands"} {
		if value := gdal.LookUp(keys, key); value != "" {
			items = append(items, key+"="+value)
		}
	}
	for _, item := range items {
		key, value, _ := strings.Cut(item, "=")
		key = strings.ReplaceAll(key, "_", " ")
		text = regexp.MustCompile(`(?mi)^`+regexp.QuoteMeta(key)+` *= *(\{[^}]*\}|.*)\n`).ReplaceAllLiteralString(text, "")
		if strings.HasPrefix(value, "{") && len(value) > 1000 { // GDAL reads no line of more than 10,000 characters
			value = strings.ReplaceAll(value, ",", ",\n")
		}
		if value != "" {
			text += fmt.Sprintf("%s = %s\n", key, value)
		}
	}
	return os.WriteFile(header, []byte(text), 0o666)
}
