package folder

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var digits = regexp.MustCompile(`\d+`)

// sortKey orders names as people do, with 2 before 10.
func sortKey(name string) string {
	return digits.ReplaceAllStringFunc(strings.ToLower(name), func(number string) string {
		number = strings.TrimLeft(number, "0")
		return fmt.Sprintf("%03d%s", len(number), number)
	})
}

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }

func suffix(name string) string {
	ending := strings.ToLower(filepath.Ext(name))
	if strings.Trim(ending, ".0123456789") == "" { // it counts the slices
		return ""
	}
	return cmp.Or(map[string]string{".tiff": ".tif", ".jpeg": ".jpg"}[ending], ending)
}

// pattern is what the names of one series have in common.
func pattern(name string) string { return digits.ReplaceAllString(strings.ToLower(stem(name)), "#") }

// groups sorts names by a key, the largest group first.
func groups(names []string, key func(string) string) [][]string {
	by := map[string][]string{}
	for _, name := range names {
		by[key(name)] = append(by[key(name)], name)
	}
	return slices.SortedFunc(maps.Values(by), func(a, b []string) int { return cmp.Or(len(b)-len(a), strings.Compare(a[0], b[0])) })
}

func some(names []string) string {
	if len(names) > 4 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:3], ", "), len(names)-3)
	}
	return strings.Join(names, ", ")
}

// sidecars are suffixes that go with a slice, though GDAL may open some of them.
var sidecars = []string{".ovr", ".msk", ".xml", ".hdr", ".aux", ".txt", ".csv", ".pdf"}

// list returns the slices of a folder in order, and all else that it holds.
func list(path string) (names, others []string, err error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	var files []string
	for _, e := range entries {
		info, broken := os.Stat(filepath.Join(path, e.Name()))
		if others = append(others, e.Name()); e.Name()[0] != '.' && !slices.Contains(sidecars, suffix(e.Name())) && (broken != nil || info.Mode().IsRegular()) {
			files = append(files, e.Name())
		}
	}
	opens := func(name string) bool { return gdalOpens(filepath.Join(path, name)) }
	// A damaged slice is to be named later, and must not make all pass for strays.
	kinds := slices.DeleteFunc(groups(files, suffix), func(kind []string) bool {
		return suffix(kind[0]) != ".tif" && !opens(kind[0]) && !opens(kind[len(kind)-1])
	})
	if len(kinds) == 0 {
		return nil, nil, errors.New("the folder holds no image that GDAL reads; pass the folder that has the slices themselves")
	}
	if len(kinds) > 1 && len(kinds[1]) == len(kinds[0]) {
		return nil, nil, fmt.Errorf("it holds as many files like %s as like %s; give each series a folder of its own", kinds[0][0], kinds[1][0])
	}
	series := groups(kinds[0], pattern)
	switch names = series[0]; {
	case len(names) == 1: // the names have no numbers
		names = kinds[0]
	case 2*len(names) <= len(kinds[0]):
		return nil, nil, fmt.Errorf("it holds several series, such as %s and %s; give each a folder of its own", names[0], series[1][0])
	}
	chosen := map[string]string{}
	for _, name := range names {
		chosen[name] = sortKey(name)
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(strings.Compare(chosen[a], chosen[b]), strings.Compare(a, b)) })
	return names, slices.DeleteFunc(others, func(name string) bool { return chosen[name] != "" }), nil
}

// numbering returns the lengths of the axes that the numbers in some names count, and what to tell of them.
func numbering(names []string) (shape []int, notices []string) {
	columns := make([][]int, len(digits.FindAllString(names[0], -1)))
	for _, name := range names {
		numbers := digits.FindAllString(name, -1)
		if len(numbers) != len(columns) || pattern(name) != pattern(names[0]) {
			return []int{len(names)}, nil
		}
		for i, text := range numbers {
			n, _ := strconv.Atoi(text) // one that is too long counts as the largest
			columns[i] = append(columns[i], n)
		}
	}
	var varying [][]int
	cells := 1
	for _, column := range columns {
		if values := slices.Compact(slices.Sorted(slices.Values(column))); len(values) == len(names) {
			return []int{len(names)}, gaps(values)
		} else if len(values) > 1 {
			varying, cells = append(varying, values), min(cells*len(values), len(names)+1)
		}
	}
	if cells != len(names) {
		return []int{len(names)}, []string{"the numbers in the names neither count the slices nor fill a grid, and all are taken as one stack in the order of their names"}
	}
	for _, values := range varying {
		shape, notices = append(shape, len(values)), append(notices, gaps(values)...)
	}
	return shape, notices
}

// gaps tells where rising numbers skip more than their least step.
func gaps(numbers []int) []string {
	step, places := 0, []string{}
	for i := 1; i < len(numbers); i++ {
		step = min(cmp.Or(step, numbers[i]-numbers[i-1]), numbers[i]-numbers[i-1])
	}
	for i := 1; i < len(numbers); i++ {
		if numbers[i]-numbers[i-1] > step {
			places = append(places, fmt.Sprintf("from %d to %d", numbers[i-1], numbers[i]))
		}
	}
	if len(places) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the numbering has gaps (%s), and the slices on either side are taken as neighbours", some(places))}
}
