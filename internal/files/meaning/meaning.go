// Package meaning compares what two datasets of GDAL say, but for their pixels: their georeferencing, labels and metadata.
package meaning

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// meaning is what a dataset says, but for its pixels.
type meaning struct {
	gdal.Dataset
	bands []gdal.Band
}

func meaningOf(ds gdal.Dataset) *meaning {
	m := &meaning{Dataset: ds}
	for i := range ds.Bands() {
		m.bands = append(m.bands, ds.Band(i+1))
	}
	return m
}

// Lost names all that one dataset says and another does not.
func Lost(intended, written gdal.Dataset) []string {
	m, got := meaningOf(intended), meaningOf(written)
	lost := slices.Concat(m.placeLostIn(got), m.itemsLostIn(got))
	for i, b := range got.bands[:min(len(got.bands), len(m.bands))] {
		for _, what := range labelsLost(m.bands[i], b) {
			if !slices.Contains(lost, what) {
				lost = append(lost, what)
			}
		}
	}
	return lost
}

// near forgives a number the digits that a text format or a float32 drops.
func near(x, y float64) bool { return math.Abs(x-y) <= 1e-6*math.Abs(x) }

func (m *meaning) placeLostIn(got *meaning) (lost []string) {
	want, have := m.Place(), got.Place()
	if t := want.Transform; t != nil && !m.samePlace(t, have.Transform) {
		if t[2] != 0 || t[4] != 0 {
			lost = append(lost, "the geotransform with its rotation")
		} else {
			lost = append(lost, "the geotransform")
		}
	}
	samePoint := func(a, b gdal.ControlPoint) bool {
		return math.Hypot(a.Pixel-b.Pixel, a.Line-b.Line) < 0.01 && near(a.X, b.X) && near(a.Y, b.Y) && near(a.Z, b.Z)
	}
	if len(want.Points) > 0 && !slices.EqualFunc(want.Points, have.Points, samePoint) {
		lost = append(lost, "the ground control points")
	} else if want.PointCRS.Known() && !want.PointCRS.Same(have.PointCRS) {
		lost = append(lost, "the CRS of the ground control points")
	}
	if want.CRS.Known() && !want.CRS.Same(have.CRS) {
		lost = append(lost, "the CRS")
	}
	return lost
}

// samePlace says whether two geotransforms put every corner within a hundredth of a pixel.
func (m *meaning) samePlace(t, u *[6]float64) bool {
	if u == nil {
		return !gdal.Places(t)
	}
	slack := 0.01 * min(math.Hypot(t[1], t[4]), math.Hypot(t[2], t[5]))
	for _, x := range []float64{0, float64(m.Size().X)} {
		for _, y := range []float64{0, float64(m.Size().Y)} {
			east, north := t[0]-u[0]+x*(t[1]-u[1])+y*(t[2]-u[2]), t[3]-u[3]+x*(t[4]-u[4])+y*(t[5]-u[5])
			east = min(math.Abs(east), math.Abs(math.Abs(east)-360)) // a longitude may go once round
			if !(math.Hypot(east, north) <= slack) {
				return false
			}
		}
	}
	return true
}

// numbered matches the descriptions that a reader makes up for bands that have none.
var numbered = regexp.MustCompile(`^((Band|Layer)[ _]?\d+)?$`)

func isPlace(item string) bool { return strings.HasPrefix(item, "NETCDF_DIM_") }

func labelsLost(want, got gdal.Band) (lost []string) {
	a, b := want.Labels(), got.Labels()
	name, colour := want.Description(), want.Colour()
	for _, c := range []struct {
		what string
		lost bool
	}{
		{"the scale and offset", !near(a.Scale, b.Scale) || !near(a.Offset, b.Offset)},
		{"the unit", a.Unit != "" && !strings.EqualFold(a.Unit, b.Unit)},
		{"the band descriptions", !numbered.MatchString(name) && !strings.Contains(got.Description()+got.Item("long_name", ""), name)},
		{"the coordinates of the bands", slices.ContainsFunc(want.Metadata(""), isPlace) && !slices.ContainsFunc(got.Metadata(""), isPlace)},
		{"the category names", a.Named && !b.Named},
		{"the attribute table", a.Table && !b.Table},
		{"the colours of the bands", colour == "Red" && got.Colour() != colour},
		{"the alpha band as transparency", colour == "Alpha" && got.Colour() != colour},
	} {
		if c.lost {
			lost = append(lost, c.what)
		}
	}
	return lost
}

// domainNames says what a domain holds, for those that are kept or lost whole.
var domainNames = map[string]string{"RPC": "the RPCs", "GEOLOCATION": "the geolocation arrays", "xml:XMP": "the XMP"}

// plainKey takes off what formats put before a key: its variable, and netCDF's mark of GDAL's own.
func plainKey(item string) string {
	key, _, _ := strings.Cut(item, "=")
	key = strings.ToUpper(key[strings.LastIndex(key, "#")+1:])
	return strings.ReplaceAll(strings.TrimPrefix(key, "GDAL_"), " ", "_")
}

// implied matches the items that repeat what is compared in its own right, or that tell how the input was stored.
var implied = regexp.MustCompile(`^(AREA_OR_POINT|NETCDF_VARNAME|NETCDF_DIM_(EXTRA|.*_DEF|.*_VALUES)|Band_\d+|LAYER_TYPE|_FillValue|missing_value|` +
	`_Unsigned|valid_range|scale_factor|add_offset|grid_mapping|coordinates|NC_GLOBAL#(GDAL|Conventions))=`)

func (m *meaning) itemsLostIn(got *meaning) (lost []string) {
	kept := map[string]bool{}
	var wanted []string
	for _, domain := range got.Domains() {
		for _, item := range got.Metadata(domain) {
			kept[plainKey(item)] = true
		}
	}
	for _, domain := range m.Domains() {
		name, whole := domainNames[domain]
		switch items := m.Metadata(domain); {
		case slices.Contains(StorageDomains, domain), len(items) == 0:
		case domain == "ENVI":
			wanted = append(wanted, ENVIExtras(items)...)
		case !whole && !strings.Contains(domain, ":"):
			wanted = append(wanted, items...)
		case len(got.Metadata(domain)) > 0:
		case whole:
			lost = append(lost, name)
		default:
			lost = append(lost, "the metadata domain "+domain)
		}
	}
	for i, b := range got.bands[:min(len(got.bands), len(m.bands))] {
		wanted = append(wanted, m.bands[i].Metadata("")...)
		for _, item := range b.Metadata("") {
			kept[plainKey(item)] = true
		}
	}
	var keys []string
	for _, item := range wanted {
		key, _, _ := strings.Cut(item, "=")
		// The attributes of a variable are on its bands too. Those of a grid and its mapping are in the georeferencing.
		variable, _, attribute := strings.Cut(key, "#")
		if attribute && variable != "NC_GLOBAL" && m.Item("NETCDF_DIM_"+variable+"_DEF", "") == "" {
			continue
		}
		if !kept[plainKey(item)] && !implied.MatchString(item) {
			keys, kept[plainKey(item)] = append(keys, key), true
		}
	}
	if len(keys) > 3 {
		keys = append(keys[:3], fmt.Sprint(len(keys)-3, " more"))
	}
	if len(keys) > 0 {
		lost = append(lost, "some metadata ("+strings.Join(keys, ", ")+")")
	}
	return lost
}

// StorageDomains describe how the input is stored, and not what it shows.
var StorageDomains = []string{"IMAGE_STRUCTURE", "SUBDATASETS", "DERIVED_SUBDATASETS", "TIFF", "xml:VRT", "_DEBUG_", "COLOR_PROFILE"}

// ENVIExtras returns the items that GDAL does not derive from a dataset when it writes a header.
func ENVIExtras(items []string) []string {
	return gdal.Without(slices.Clone(items), "file_type=", "map_info=", "coordinate_system_string=", "projection_info=", "geo_points=",
		"rpc_info=",
		"data_ignore_value=", "data_gain_values=", "data_offset_values=", "classes=", "class_names=", "class_lookup=", "description=", "band_names=", "default_bands=")
}
