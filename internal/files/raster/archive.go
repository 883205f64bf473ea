package raster

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// archivePrefix returns what makes GDAL look inside a file of that name, or "".
func archivePrefix(name string) string {
	switch name = strings.ToLower(name); {
	case strings.HasSuffix(name, ".zip"):
		return "/vsizip/"
	case strings.HasSuffix(name, ".tar"), strings.HasSuffix(name, ".tgz"), strings.HasSuffix(name, ".tar.gz"):
		return "/vsitar/"
	case strings.HasSuffix(name, ".gz"):
		return "/vsigzip/"
	}
	return ""
}

var (
	insideArchive = regexp.MustCompile(`^(/vsi(zip|tar|gzip)/\{?)+`)
	// A driver of raw files would open any of these that lies beside a header.
	notARaster = regexp.MustCompile(`(?i)/$|(^|/)(\.[^./]|__MACOSX/)|\.(hdr|prj|stx|sta|clr|wld|[a-z]{2}w|aux|aux\.xml|ovr|msk|rrd|pdf|html?|md)$`)
)

// onDisk returns the local file that holds the named one: itself, or its archive. Otherwise it returns "".
func onDisk(name string) string {
	path := insideArchive.ReplaceAllString(name, "")
	inside := path != name
	if inside && strings.Contains(name[:len(name)-len(path)], "{") {
		path, _, _ = strings.Cut(path, "}")
	}
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path
		} else if err == nil || !inside {
			break
		}
	}
	return ""
}

// openArchive opens the only raster in an archive, whose root GDAL knows by another name.
func openArchive(name, root string, nodata *float64) (*input, error) {
	const mostTried, mostShown = 200, 40
	var members []string
	for _, member := range gdal.ListFolder(root) {
		if !notARaster.MatchString(member) {
			members = append(members, root+"/"+member)
		}
	}
	var refusal error
	if len(members) <= mostTried {
		members, refusal = rastersAmong(members)
	}
	switch {
	case len(members) == 0 && refusal != nil:
		return nil, fmt.Errorf("%s holds no raster that can be read: %w", name, refusal)
	case len(members) == 0:
		return nil, fmt.Errorf("%s holds no raster, or is truncated or damaged; unpack it to see which", name)
	case len(members) > mostShown:
		members = append(members[:mostShown], fmt.Sprintf("and %d more", len(members)-mostShown))
		fallthrough
	case len(members) > 1:
		return nil, fmt.Errorf("%s is an archive of several files; pass one of them as the input:\n  %s", name, strings.Join(members, "\n  "))
	}
	in, err := openFile(members[0], "", nodata)
	if err == nil && refusal != nil {
		in.notices = append(in.notices, members[0]+" is read, the only raster in the archive that opens")
	}
	return in, err
}

// rastersAmong returns the files that open and are not part of another, and the first failure.
func rastersAmong(files []string) (rasters []string, refusal error) {
	own := map[string][]string{}
	for _, file := range files {
		in, err := openFile(file, "", nil)
		if refusal = cmp.Or(refusal, err); err == nil {
			rasters, own[file] = append(rasters, file), in.realFiles(in.Files())
			in.discard()
		}
	}
	var wholes []string
	for _, file := range rasters {
		// Of two files that each list the other, the first stands for both.
		if !slices.ContainsFunc(rasters, func(other string) bool {
			return other != file && slices.Contains(own[other], file) && (!slices.Contains(own[file], other) || other < file)
		}) {
			wholes = append(wholes, file)
		}
	}
	return wholes, refusal
}
