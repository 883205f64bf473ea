package raster

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// Has says whether the source is read from path, under any name and through any view or archive.
func (s *Source) Has(path string) bool {
	return exists(path) && s.footprint().has(path)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isOrdinary(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// sameEntry says whether replacing one path replaces the other. That holds for
// a symbolic link, and not for a hard one, which keeps the earlier content.
func sameEntry(a, b string) bool {
	if !stage.Same(a, b) {
		return false
	}
	a, b = stage.Resolve(a), stage.Resolve(b)
	return strings.EqualFold(filepath.Base(a), filepath.Base(b)) && stage.Same(filepath.Dir(a), filepath.Dir(b))
}

// footprint is the local files that a dataset is read from.
type footprint []string

func (f footprint) has(path string) bool {
	return slices.ContainsFunc(f, func(file string) bool { return sameEntry(file, path) || exists(path) && stage.Within(file, path) })
}

// footprint opens every dataset behind the source, since GDAL's own list stops
// at a nested VRT, and leaves out a subdataset that a VRT reads.
func (s *Source) footprint() footprint {
	var files footprint
	seen := map[string]bool{}
	for queue := append([]string{s.Name}, s.Files...); len(queue) > 0; queue = queue[1:] {
		name, key := queue[0], queue[0]
		if exists(name) {
			key = filepath.Join(stage.Resolve(filepath.Dir(name)), filepath.Base(name))
		}
		if seen[key] || remoteName.MatchString(name) {
			continue
		}
		seen[key] = true
		files = append(files, filesInName(name)...)
		if ds, err := gdal.Open(name); err == nil {
			queue = slices.Concat(queue, ds.Files(), viewedNames(ds, name))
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
	if exists(name) {
		return []string{name}
	}
	prefix := wrapperName.FindString(name)
	if prefix == "" {
		return nil
	}
	inner := name[len(prefix):]
	if strings.HasPrefix(inner, "vsi") && !exists(inner) {
		inner = "/" + inner // two prefixes may share a slash
	}
	for end := range len(inner) {
		if strings.ContainsRune("/}", rune(inner[end])) && isOrdinary(inner[:end]) {
			return []string{inner[:end]}
		}
	}
	if strings.HasSuffix(prefix, "{") {
		inner = inner[:max(strings.LastIndex(inner, "}"), 0)]
	}
	return filesInName(inner)
}

// viewedNames returns the datasets that a VRT names.
func viewedNames(ds gdal.Dataset, name string) (names []string) {
	if ds.Format() != "VRT" {
		return nil
	}
	folder := filepath.Dir(name)
	if exists(name) {
		folder = filepath.Dir(stage.Resolve(name))
	}
	decoder := xml.NewDecoder(strings.NewReader(strings.Join(ds.Metadata("xml:VRT"), "")))
	for {
		token, err := decoder.Token()
		if err != nil {
			return names
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "SourceFilename" && start.Name.Local != "SourceDataset" {
			continue
		}
		var source struct {
			Name     string `xml:",chardata"`
			Relative string `xml:"relativeToVRT,attr"`
		}
		if decoder.DecodeElement(&source, &start) == nil && source.Relative == "1" {
			source.Name = anchor(source.Name, folder)
		}
		names = append(names, source.Name)
	}
}

// anchor puts a folder before the file in a name, which may be a subdataset's, such as NETCDF:"a.nc":sst.
func anchor(name, folder string) string {
	if path := filepath.Join(folder, name); exists(path) {
		return path
	}
	fields := strings.Split(name, ":")
	for i, field := range fields {
		file := strings.Trim(field, `"`)
		if path := filepath.Join(folder, file); isOrdinary(path) {
			fields[i] = strings.Replace(field, file, path, 1)
			break
		}
	}
	return strings.Join(fields, ":")
}
