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
	"strings"

	"github.com/rofdd/rofdd/internal/files/dicom"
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

// counted is the part of a name whose numbers count.
func counted(name string) string {
	if suffix(name) == "" {
		return name
	}
	return stem(name)
}

// pattern is what the names of one series have in common.
func pattern(name string) string { return strings.ToLower(number.ReplaceAllString(counted(name), "/")) }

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

// list returns the slices of a folder in the natural order of their names, and all else that it holds.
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
		return nil, nil, cmp.Or(dicom.CheckFolder(path),
			errors.New("the folder holds no image that GDAL reads; pass the folder that has the slices themselves"))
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
