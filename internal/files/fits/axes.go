package fits

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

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
	if kinds[c.worldType(n)] == array.T && !slices.Contains([]string{"PHASE", "MJD", "JD"}, c.worldType(n)) {
		unit = cmp.Or(unit, c.text("TIMEUNIT"))
		if epoch := c.text("DATEREF"); epoch != "" && timeNames[cmp.Or(unit, "s")] != "" {
			return timeNames[cmp.Or(unit, "s")] + " since " + epoch
		}
	}
	return cmp.Or(unit, spectral[c.worldType(n)])
}

// place gives coordinates to an axis that is linear, and along which no other coordinate changes.
func (c cards) place(a array.Axis, n, count int) array.Axis {
	if strings.Contains(c.text(nth("CTYPE", n)), "-") || c.number("CROTA2", 0) != 0 && n <= 2 || !c.has(nth("CRVAL", n)) {
		return a
	}
	for i := 1; i <= count; i++ {
		for _, element := range []string{fmt.Sprintf("%d_%d", i, n), fmt.Sprintf("%d_%d", n, i)} {
			if i != n && (c.number("PC"+element, 0) != 0 || c.number("CD"+element, 0) != 0) {
				return a
			}
		}
	}
	own := fmt.Sprintf("%d_%d", n, n)
	step := math.Copysign(a.Step, c.number("CD"+own, c.number(nth("CDELT", n), 1)*c.number("PC"+own, 1)))
	return a.Spaced(c.number(nth("CRVAL", n), 0)+(1-c.number(nth("CRPIX", n), 0))*step, step)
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
			a = c.place(a, i+1, min(len(shape), mostWorldAxes))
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
	plainUnit   = regexp.MustCompile(`^[ -&(-~]{1,68}$`)
	timeNames   = map[string]string{
		"d": "days", "h": "hours", "min": "minutes", "s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds",
	}
	inASCII = strings.NewReplacer("µ", "u", "μ", "u", "Å", "Angstrom", "°", "deg", "²", "2", "³", "3")
)

// setUnit says whether a card can hold the unit.
func (c *cards) setUnit(key, unit string) bool {
	if unit = inASCII.Replace(unit); !plainUnit.MatchString(unit) {
		return false
	}
	c.setText(key, unit)
	return true
}

// timeUnit returns FITS's symbol for a unit of time, and sets the date that it counts from. Any other unit stays as it is.
func (c *cards) timeUnit(a array.Axis) string {
	if _, epoch, dated := strings.Cut(a.Unit, " since "); dated {
		date, ok := parseDate(epoch)
		civil := slices.Contains([]string{"", "standard", "gregorian", "proleptic_gregorian"}, a.Attrs["calendar"].String())
		if !ok || !civil || c.has("DATEREF") {
			return a.Unit
		}
		c.setText("DATEREF", strings.TrimSuffix(date.Format("2006-01-02T15:04:05.999999999"), "T00:00:00"))
	}
	for symbol := range timeNames {
		if array.Seconds(symbol) == array.Seconds(a.Unit) {
			return symbol
		}
	}
	return a.Unit
}

func parseDate(text string) (time.Time, bool) {
	text = strings.Replace(strings.TrimRight(strings.TrimSuffix(text, "UTC"), "Z "), "T", " ", 1)
	for _, layout := range []string{"2006-1-2", "2006-1-2 15:4", "2006-1-2 15:4:5", "2006-1-2 15:4:5Z07:00"} {
		if date, err := time.Parse(layout, text); err == nil {
			return date.UTC(), true
		}
	}
	return time.Time{}, false
}

// describeAxis adds the cards of an axis from another format.
func (c *cards) describeAxis(n int, a array.Axis) {
	c.setText(nth("CTYPE", n), worldTypes[a.Kind])
	unit := a.Unit
	if _, step, _ := a.Linear(unit); step == 0 {
		return
	}
	if i := slices.IndexFunc(lengthUnits, func(u string) bool { return array.Metres(u) <= array.Metres(a.Unit) }); i >= 0 {
		unit = lengthUnits[i]
	} else if a.Kind == array.T && array.Seconds(unit) > 0 {
		unit = c.timeUnit(a)
	}
	first, step, _ := a.Linear(unit)
	c.setUnit(nth("CUNIT", n), unit)
	c.setNumber(nth("CRPIX", n), 1)
	c.setNumber(nth("CRVAL", n), first)
	c.setNumber(nth("CDELT", n), step)
}
