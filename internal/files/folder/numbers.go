package folder

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

var (
	number = regexp.MustCompile(`[-+]?\d+(\.\d+)*`)
	// lastWord is the letters before a number, or their last part in camel case.
	lastWord = regexp.MustCompile(`([A-Z]?[a-z]+|[A-Z]+)[-_=. ]*$`)

	words = map[array.Kind]string{
		array.Z: "z zs zpos zslice slice sl plane section depth layer",
		array.C: "c ch chn chan channel w wl wave wavelength band",
		array.T: "t tp tm time timepoint frame",
	}
)

// These words count pictures that are no neighbours. The short ones do so only beside another number.
const (
	apartWords = "pos position xy x y series scene site stage tile well field fov row col view angle proj projection photo dsc dscf dscn"
	shortWords = "s p m f r v"
)

func among(list, word string) bool { return slices.Contains(strings.Fields(list), word) }

// column is the numbers at one place in all names.
type column struct {
	word     string
	kind     array.Kind
	values   []float64 // by name
	distinct []float64 // rising
}

// columns returns those that vary, of names that have one pattern.
func columns(names []string) (list []column) {
	before := number.Split(counted(names[0]), -1)
	texts := make([][]string, len(before)-1)
	for _, name := range names {
		for i, text := range number.FindAllString(counted(name), -1) {
			texts[i] = append(texts[i], text)
		}
	}
	for i := range texts {
		word := strings.ToLower(strings.TrimRight(lastWord.FindString(before[i]), "-_=. "))
		// A dash that all names have only parts a number from what precedes it, unless something else does that.
		parted := i == 0 && before[i] == "" || strings.TrimRight(before[i], "-_=") != before[i]
		signed := parted || slices.ContainsFunc(texts[i], func(text string) bool { return text[0] != '-' })
		for _, values := range parseNumbers(texts[i], signed) {
			c := column{word: word, values: values, distinct: slices.Compact(slices.Sorted(slices.Values(values)))}
			for kind, known := range words {
				if among(known, word) {
					c.kind = kind
				}
			}
			if len(c.distinct) > 1 {
				list = append(list, c)
			}
		}
	}
	return list
}

// parseNumbers reads decimals, unless the points part whole numbers, as in 1.2.3, or in 1.9 and 1.10. Each of those is then a list.
func parseNumbers(texts []string, signed bool) [][]float64 {
	parts, widths, zero := 1, map[int]bool{}, false
	for _, text := range texts {
		if _, fraction, ok := strings.Cut(text, "."); ok {
			parts, widths[len(fraction)] = max(parts, 1+strings.Count(text, ".")), true
			zero = zero || len(fraction) > 1 && strings.HasSuffix(fraction, "0")
		}
	}
	if parts == 2 && (!zero || len(widths) == 1) {
		parts = 1
	}
	lists := make([][]float64, parts)
	for _, text := range texts {
		if !signed {
			text = text[1:]
		}
		pieces := append(strings.SplitN(text, ".", parts), make([]string, parts)...)
		for k := range lists {
			x, _ := strconv.ParseFloat(pieces[k], 64) // one that is missing counts as zero
			lists[k] = append(lists[k], x)
		}
	}
	return lists
}

// grid returns the places of the names in the order of some columns, and whether they fill the grid of those, each cell once.
func grid(by []column, count int) (order []int, full bool) {
	compare := func(a, b int) (sign int) {
		for _, c := range by {
			sign = cmp.Or(sign, cmp.Compare(c.values[a], c.values[b]))
		}
		return sign
	}
	order, cells := array.InOrder(count), 1
	slices.SortStableFunc(order, compare)
	for _, c := range by {
		cells = min(cells*len(c.distinct), count+1)
	}
	return order, cells == count && len(slices.CompactFunc(slices.Clone(order), func(a, b int) bool { return compare(a, b) == 0 })) == count
}

// arrange puts the names in order, and gives the stack the axes that they count.
func (s *stack) arrange() {
	const apart = "so each picture is denoised on its own; if they are slices, in the order of their names, give --axes ZYX"
	count := len(s.names)
	s.head.Axes = []array.Axis{{Len: count}}
	if len(groups(s.names, pattern)) > 1 {
		s.head.Axes[0].Kind = array.C // times would share one alpha
		s.Tellf("the names, such as %s and %s, are no series, %s", s.names[0], s.names[1], apart)
		return
	}
	all := columns(s.names)
	named := slices.DeleteFunc(slices.Clone(all), func(c column) bool { return c.kind == array.Unknown })
	choices := [][]column{named, all}
	mixed := slices.ContainsFunc(named, func(c column) bool { return c.kind != array.Z && len(c.distinct) < count })
	for _, c := range slices.Concat(named, all) { // one may count the slices, beside others that tell a time or a place
		if !mixed {
			choices = append(choices, []column{c})
		}
	}
	for _, by := range choices {
		if order, full := grid(by, count); full && len(by) > 0 {
			s.names = array.Pick(s.names, order)
			s.nameAxes(by)
			return
		}
	}
	order, _ := grid(all, count)
	if s.names = array.Pick(s.names, order); mixed {
		s.head.Axes[0].Kind = array.C
		s.Tellf("the channels or times in the names fill no grid, as when a file is missing, %s", apart)
	} else if count > 1 {
		s.Tellf("the numbers in the names neither count the slices nor fill a grid, and all are taken as one stack in the order of their names")
	}
}

func (s *stack) nameAxes(by []column) {
	s.head.Axes = nil
	for _, c := range by {
		if among(apartWords, c.word) || len(by) > 1 && among(shortWords, c.word) || c.kind == array.Z && s.head.Index(array.Z) >= 0 {
			c.kind = array.T
			s.Tellf("the number after %q in the names is taken to count separate pictures; if it counts slices, give --axes", c.word)
		} else if c.kind == array.Z || c.kind == array.Unknown {
			s.tellGaps(c.distinct)
		}
		s.head.Axes = append(s.head.Axes, array.Axis{Kind: c.kind, Len: len(c.distinct)})
	}
}

// tellGaps tells where rising numbers skip more than their least step, and more than rounding explains.
func (s *stack) tellGaps(numbers []float64) {
	step, places := math.Inf(1), []string{}
	for i := 1; i < len(numbers); i++ {
		step = min(step, numbers[i]-numbers[i-1])
	}
	for i := 1; i < len(numbers); i++ {
		if numbers[i]-numbers[i-1] > 1.1*step {
			places = append(places, fmt.Sprintf("from %.15g to %.15g", numbers[i-1], numbers[i]))
		}
	}
	if len(places) > 0 {
		s.Tellf("the numbering has gaps (%s), and the slices on either side are taken as neighbours", some(places))
	}
}
