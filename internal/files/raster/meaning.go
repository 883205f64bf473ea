package raster

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// meaning is a dataset seen as a list of bands. A format may store them as a
// variable each, and the first variable then speaks for the dataset.
type meaning struct {
	gdal.Dataset
	bands []gdal.Band
	count int // of all bands, of which only the first may be listed
	open  []gdal.Dataset
}

func meaningOf(ds gdal.Dataset) *meaning {
	m := &meaning{Dataset: ds, count: ds.Bands(), open: []gdal.Dataset{ds}}
	for i := range ds.Bands() {
		m.bands = append(m.bands, ds.Band(i+1))
	}
	return m
}

var coordinateName = regexp.MustCompile(`(:lon|:lat|/X|/Y)$`)

// readBack opens a file that was written.
func readBack(path string) (*meaning, error) {
	const most = 4 // the variables are all written alike, and each is slow to open
	ds, err := gdal.Open(path)
	if err != nil {
		return nil, err
	}
	m, variables := meaningOf(ds), subdatasets(ds)
	if m.count > 0 {
		return m, nil
	}
	variables = slices.DeleteFunc(variables, coordinateName.MatchString)
	if ds.Format() == "Zarr" { // it lists them in the order of their names
		slices.SortStableFunc(variables, func(a, b string) int { return len(a) - len(b) })
	}
	m.count = len(variables)
	for _, name := range variables[:min(m.count, most)] {
		if ds, err = gdal.Open(name); err != nil {
			m.discard()
			return nil, err
		}
		m.open = append(m.open, ds)
		m.Dataset, m.bands = m.open[1], append(m.bands, ds.Band(1))
	}
	return m, nil
}

func (m *meaning) discard() {
	for i := range m.open {
		m.open[i].Discard()
	}
}

// lostIn names all that m says and got does not, but for the pixels.
func (m *meaning) lostIn(got *meaning) []string {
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
		return *t == [6]float64{0, 1, 0, 0, 0, 1} // which is GDAL's word for none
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
	for _, domain := range domainsOf(got.Dataset) {
		for _, item := range got.Metadata(domain) {
			kept[plainKey(item)] = true
		}
	}
	for _, domain := range domainsOf(m.Dataset) {
		name, whole := domainNames[domain]
		switch items := m.Metadata(domain); {
		case slices.Contains(storageDomains, domain), len(items) == 0:
		case domain == "ENVI":
			wanted = append(wanted, enviExtras(items)...)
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

// domainsOf includes the default domain, which a JPEG lists only after it has been read.
func domainsOf(ds gdal.Dataset) []string {
	domains := ds.Domains()
	if !slices.Contains(domains, "") {
		domains = append(domains, "")
	}
	return domains
}
