package nest

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

var (
	wktNumber     = regexp.MustCompile(`PARAMETER\["(\w+)",([^\],]+)`)
	wktProjection = regexp.MustCompile(`PROJECTION\["(\w+?)(_[12]SP)?"`)
	wktSpheroid   = regexp.MustCompile(`SPHEROID\["[^"]*",([^,]+),([^\],]+)`)
	wktUnit       = regexp.MustCompile(`UNIT\["([^"]*)"`)
)

// projections has CF's name for each of WKT's, and then those of its longitude, latitude and scale.
var projections = map[string][4]string{
	"Transverse_Mercator":          {"transverse_mercator", meridian, origin, "scale_factor_at_central_meridian"},
	"Lambert_Conformal_Conic":      {"lambert_conformal_conic", meridian, origin},
	"Albers_Conic_Equal_Area":      {"albers_conical_equal_area", meridian, origin},
	"Cylindrical_Equal_Area":       {"lambert_cylindrical_equal_area", meridian},
	"Lambert_Azimuthal_Equal_Area": {"lambert_azimuthal_equal_area", centre, origin},
	"Azimuthal_Equidistant":        {"azimuthal_equidistant", centre, origin},
	"Orthographic":                 {"orthographic", centre, origin},
	"Stereographic":                {"stereographic", centre, origin, scale},
	"Mercator":                     {"mercator", centre, "", scale},
	"Sinusoidal":                   {"sinusoidal", meridian},
	"Polar_Stereographic":          {"polar_stereographic", "straight_vertical_longitude_from_pole", "standard_parallel", scale},
}

const (
	meridian, centre = "longitude_of_central_meridian", "longitude_of_projection_origin"
	origin, scale    = "latitude_of_projection_origin", "scale_factor_at_projection_origin"
)

// Mapping describes a CRS as CF does. The text is exact; the parameters are for programs that read no text.
func Mapping(wkt string) array.Attrs {
	attrs := array.Attrs{"crs_wkt": array.Text(wkt), "spatial_ref": array.Text(wkt)}
	add := func(name, text string) {
		if x, err := strconv.ParseFloat(text, 64); err == nil && name != "" {
			attrs[name] = array.Numbers(array.Float64, append(attrs[name].Numbers, x)...)
		}
	}
	names := [4]string{"latitude_longitude"}
	if m := wktProjection.FindStringSubmatch(wkt); m != nil {
		names = projections[m[1]]
	}
	spheroid := wktSpheroid.FindStringSubmatch(wkt)
	if names[0] == "" || spheroid == nil || strings.Contains(wkt, "EXTENSION[") { // which overrides the parameters
		return attrs
	}
	attrs["grid_mapping_name"] = array.Text(names[0])
	add("semi_major_axis", spheroid[1])
	add("inverse_flattening", spheroid[2])
	for _, m := range wktNumber.FindAllStringSubmatch(wkt, -1) {
		add(map[string]string{
			"central_meridian": names[1], "longitude_of_center": names[1], "latitude_of_origin": names[2], "latitude_of_center": names[2],
			"scale_factor": names[3], "standard_parallel_1": "standard_parallel", "standard_parallel_2": "standard_parallel",
			"false_easting": "false_easting", "false_northing": "false_northing",
		}[m[1]], m[2])
	}
	if parallel := attrs["standard_parallel"].Number(0); names[0] == "polar_stereographic" {
		if add(origin, map[bool]string{true: "90", false: "-90"}[parallel > 0]); !attrs[scale].Empty() {
			delete(attrs, "standard_parallel")
		}
	}
	return attrs
}

// NameMapAxes gives the axes of a map the names and the units of its CRS.
func NameMapAxes(mapping array.Attrs, y, x *array.Axis) {
	wkt := mapping.WKT()
	units := wktUnit.FindAllStringSubmatch(wkt, -1)
	names := [2][3]string{{"lat", "latitude", "degrees_north"}, {"lon", "longitude", "degrees_east"}}
	if units == nil {
		return
	} else if strings.Contains(wkt, "PROJCS[") {
		unit := strings.NewReplacer("metre", "m", "Meter", "m", " ", "_").Replace(units[len(units)-1][1])
		names = [2][3]string{{"y", "projection_y_coordinate", unit}, {"x", "projection_x_coordinate", unit}}
	}
	for i, a := range []*array.Axis{y, x} {
		a.Name, a.Attrs, a.Unit = names[i][0], array.Attrs{"standard_name": array.Text(names[i][1])}, names[i][2]
	}
}
