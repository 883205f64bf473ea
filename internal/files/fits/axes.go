package fits

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// These are by CTYPE, up to its first dash.
var (
	kinds = map[string]array.Kind{
		"STOKES": array.C, "COMPLEX": array.C, "CUBEFACE": array.C, "CHANNEL": array.C, "RGB": array.C, "COLOR": array.C, "BAND": array.C,
		"TIME": array.T, "UTC": array.T, "TAI": array.T, "TT": array.T, "TDB": array.T, "TCG": array.T, "TCB": array.T, "UT1": array.T,
		"GPS": array.T, "MJD": array.T, "JD": array.T, "PHASE": array.T, "TIMELAG": array.T,
	}
	// spectral has the unit of each when there is no CUNIT.
	spectral = map[string]string{
		"FREQ": "Hz", "ENER": "J", "WAVN": "m-1", "VRAD": "m/s", "VOPT": "m/s", "VELO": "m/s", "FELO": "m/s", "VELOCITY": "m/s",
		"WAVE": "m", "AWAV": "m", "LAMBDA": "m", "ZOPT": "redshift", "BETA": "c",
	}
	celestial = regexp.MustCompile(`^(RA|DEC|.LON|.LAT|..LN|..LT)$`)
	matrixKey = regexp.MustCompile(`^CD\d+_\d+$`)
)

// mostWorldAxes is the most that are searched for a step.
const mostWorldAxes = 9

func (c cards) worldType(n int) string {
	text, _, _ := strings.Cut(strings.ToUpper(c.text(nth("CTYPE", n))), "-")
	return text
}

func (c cards) unit(n int) string {
	unit := c.text(nth("CUNIT", n))
	if celestial.MatchString(c.worldType(n)) {
		return cmp.Or(unit, "deg")
	}
	return cmp.Or(unit, spectral[c.worldType(n)])
}

// step is the distance in the world from one pixel to the next along an axis, which may be turned among those of its unit.
func (c cards) step(n, count int) float64 {
	matrix := slices.ContainsFunc(c, func(card string) bool { return strings.HasPrefix(card, "CD") && matrixKey.MatchString(keyOf(card)) })
	length := 0.0
	for i := 1; i <= count; i++ {
		element, identity, scale := fmt.Sprintf("%d_%d", i, n), 0.0, 0.0
		if i == n {
			identity = 1
		}
		if c.has("PC" + element) {
			scale = 1
		}
		switch {
		case c.unit(i) != c.unit(n):
		case matrix:
			length = math.Hypot(length, c.number("CD"+element, 0))
		default:
			length = math.Hypot(length, c.number(nth("CDELT", i), scale)*c.number("PC"+element, identity))
		}
	}
	return array.Step(length)
}

// axes describes those of an image, fastest first.
func axes(c cards, shape []int) (list []array.Axis, notices []string) {
	deep := false
	for i, n := range shape {
		a, world := array.Axis{Len: n}, ""
		if i < mostWorldAxes {
			a.Step, a.Unit, world = c.step(i+1, min(len(shape), mostWorldAxes)), c.unit(i+1), c.worldType(i+1)
		}
		switch {
		case i < 2:
			a.Kind = array.Kind("XY"[i])
		case kinds[world] != array.Unknown:
			a.Kind = kinds[world]
		case n == 1:
			a.Kind = array.T
		case world == "" && n == 3 && len(shape) == 3:
			a.Kind = array.C
			notices = append(notices, "the three planes have no CTYPE3, so they are taken as colours, unless --axes ZYX is given")
		case world == "":
		case deep:
			a.Kind = array.C
		default:
			a.Kind, deep = array.Z, true
			if spectral[world] != "" && a.Comparable(list[0]) {
				a.Step = 0 // a wavelength is no distance
			}
			if spectral[world] != "" || !a.Comparable(list[0]) {
				notices = append(notices, fmt.Sprintf("axis %d (%s) is taken as depth, but its step cannot be compared with a pixel's, so the file gives no spacing; "+
					"give --spacing to weigh it, or --dims 2 not to smooth along it", i+1, strings.TrimSpace(world+" "+a.Unit)))
			}
		}
		list = append(list, a)
	}
	return list, notices
}

var (
	worldTypes  = map[array.Kind]string{array.X: "X", array.Y: "Y", array.Z: "Z", array.T: "TIME", array.C: "CHANNEL"}
	lengthUnits = []string{"km", "m", "cm", "mm", "um", "nm", "Angstrom", "pm"}
	plainUnit   = regexp.MustCompile(`^[ -&(-~]{1,60}$`)
)

// describeAxis adds the cards of an axis from another format.
func (c *cards) describeAxis(n int, a array.Axis) {
	c.setText(nth("CTYPE", n), worldTypes[a.Kind])
	if a.Step == 0 {
		return
	}
	unit := a.Unit
	if i := slices.IndexFunc(lengthUnits, func(u string) bool { return array.Metres(u) <= array.Metres(a.Unit) }); i >= 0 {
		unit = lengthUnits[i]
	}
	if plainUnit.MatchString(unit) {
		c.setText(nth("CUNIT", n), unit)
	}
	c.setNumber(nth("CRPIX", n), 1)
	c.setNumber(nth("CRVAL", n), 0)
	c.setNumber(nth("CDELT", n), a.StepIn(unit))
}
