package files

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

func letters(axes []array.Axis) string {
	var text []byte
	for _, a := range axes {
		text = append(text, byte(a.Kind))
	}
	return string(text)
}

// CheckAxes refuses what cannot be the axes of any file.
func CheckAxes(text string) error {
	text = strings.ToUpper(text)
	if strings.Trim(text, "TCZYX") != "" || strings.Count(text, "Z") > 1 || strings.Count(text, "Y") != 1 || strings.Count(text, "X") != 1 {
		return errors.New("it must be a letter for each axis, slowest first, as in ZYX or TZCYX: " +
			"Y and X once, Z at most once, and T or C for those that are not to be smoothed along")
	}
	return nil
}

// name gives the axes the kinds that the user says. Those of length 1 may be left out.
func name(axes []array.Axis, text string) error {
	if err := CheckAxes(text); err != nil {
		return fmt.Errorf("--axes %s will not do: %w", text, err)
	}
	rest, spare := []array.Kind(strings.ToUpper(text)), len(axes)-len(text)
	for i := range axes {
		kind := array.T
		if axes[i].Len == 1 && spare > 0 {
			spare--
		} else if len(rest) > 0 {
			kind, rest = rest[0], rest[1:]
		}
		if was := axes[i].Kind; was != array.Unknown && isSpatial(was) != isSpatial(kind) && (isSpatial(was) || array.Metres(axes[i].Unit) == 0) {
			axes[i] = array.Axis{Len: axes[i].Len} // seconds are no depth
		}
		axes[i].Kind = kind
	}
	if spare != 0 {
		return fmt.Errorf("it has the shape %s, and --axes %s names %d axes; give a letter for each",
			array.Describe(array.Header{Axes: axes}.Shape()), text, len(text))
	}
	return nil
}

func isSpatial(k array.Kind) bool { return k == array.Z || k == array.Y || k == array.X }

// assume takes the last unknown axes for X, Y and Z, where those are missing, and any others for channels and times.
// Those of length 1 come last, if the others make an image. It says whether it had to guess more than rows and columns.
func assume(axes []array.Axis) (guessed bool) {
	order := array.InOrder(len(axes))
	if slices.Reverse(order); len(array.Header{Axes: axes}.Others("")) >= 2 {
		slices.SortStableFunc(order, func(i, k int) int { return min(axes[k].Len, 2) - min(axes[i].Len, 2) })
	}
	for _, i := range order {
		if axes[i].Kind != array.Unknown {
			continue
		}
		axes[i].Kind = array.T
		for _, k := range []array.Kind{array.X, array.Y, array.Z, array.C} {
			if (array.Header{Axes: axes}).Index(k) < 0 {
				axes[i].Kind = k
				break
			}
		}
		guessed = guessed || axes[i].Len > 1 && axes[i].Kind != array.X && axes[i].Kind != array.Y
	}
	return guessed
}

// match returns, for each axis of one list, its place in another, or -1: the n-th of a kind is the n-th there.
func match(axes, among []array.Axis) []int {
	places := make([]int, len(axes))
	for i, a := range axes {
		places[i] = -1
		for k, b := range among {
			if places[i] < 0 && a.Kind == b.Kind && !slices.Contains(places[:i], k) && (a.Len == 1) == (b.Len == 1) {
				places[i] = k
			}
		}
	}
	return places
}

// spatial lists the places of those of Z, Y and X that a header has.
func spatial(h array.Header) []int {
	return slices.DeleteFunc([]int{h.Index(array.Z), h.Index(array.Y), h.Index(array.X)}, func(i int) bool { return i < 0 })
}
