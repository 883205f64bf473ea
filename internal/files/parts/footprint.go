package parts

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// Footprint is the local files that a dataset is read from.
type Footprint []string

// Has says whether replacing a path would change one of the files.
func (f Footprint) Has(path string) bool {
	return slices.ContainsFunc(f, func(file string) bool {
		return stage.SameEntry(file, path) || stage.Exists(path) && stage.Within(file, path)
	})
}

// Of opens every dataset behind some, since GDAL's own list stops
// at a nested VRT, and leaves out a subdataset that a VRT reads.
func Of(names []string) (files Footprint) {
	seen := map[string]bool{}
	for queue := names; len(queue) > 0; queue = queue[1:] {
		name, key := queue[0], queue[0]
		if stage.Exists(name) {
			key = filepath.Join(stage.Resolve(filepath.Dir(name)), filepath.Base(name))
		}
		if seen[key] || remoteName.MatchString(name) {
			continue
		}
		seen[key] = true
		files = append(files, filesInName(name)...)
		if ds, err := gdal.Open(name); err == nil {
			root, folder, _ := parseVRT(ds) // one that cannot be read has been refused
			queue = slices.Concat(queue, ds.Files(), root.names(folder))
			ds.Discard()
		}
	}
	return files
}

var (
	remoteName = regexp.MustCompile(`/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs|stdin)|(https?|ftp)://`)
	// wrapperName matches what GDAL puts before the name of an archive or of a file that it reads a part of.
	wrapperName = regexp.MustCompile(`^(/vsisubfile/[^,]*,|/vsi(crypt|cached)[/?](.*[,&])?file=|/vsi[a-z0-9]+/\{?)`)
)

// filesInName returns the local file that a path reaches, which may be an archive on the way.
func filesInName(name string) []string {
	if stage.Exists(name) {
		return []string{name}
	}
	prefix := wrapperName.FindString(name)
	if prefix == "" {
		return nil
	}
	inner := name[len(prefix):]
	if strings.HasPrefix(inner, "vsi") && !stage.Exists(inner) {
		inner = "/" + inner // two prefixes may share a slash
	}
	for end := range len(inner) {
		if strings.ContainsRune("/}", rune(inner[end])) && stage.IsOrdinary(inner[:end]) {
			return []string{inner[:end]}
		}
	}
	if strings.HasSuffix(prefix, "{") {
		inner = inner[:max(strings.LastIndex(inner, "}"), 0)]
	}
	return filesInName(inner)
}
