package files

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/dicom"
	"github.com/rofdd/rofdd/internal/files/fits"
	"github.com/rofdd/rofdd/internal/files/folder"
	"github.com/rofdd/rofdd/internal/files/hdf5"
	"github.com/rofdd/rofdd/internal/files/mrc"
	"github.com/rofdd/rofdd/internal/files/netcdf"
	"github.com/rofdd/rofdd/internal/files/nifti"
	"github.com/rofdd/rofdd/internal/files/npy"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/files/zarr"
)

// formats is tried in order. An input that none of them claims is GDAL's.
var formats = []array.Format{
	tiff.Format, nifti.Format, mrc.Format, fits.Format, npy.Format, netcdf.Format, hdf5.Format, zarr.Format, folder.Format,
	dicom.Format,
}

var gdalName = regexp.MustCompile(`^(?i:(HDF5|NETCDF|ZARR)):(?:"([^"]+)"|([^:"]+))(?::([^:]*))?$`)

// ParseName splits file.h5:/path/in/it, and GDAL's HDF5:"file.h5"://path, unless a file has that very name.
func ParseName(text string) array.Name {
	if stage.Exists(text) {
		return array.Name{Path: text}
	}
	if m := gdalName.FindStringSubmatch(text); m != nil && stage.Exists(m[2]+m[3]) {
		return array.Name{Driver: m[1], Path: m[2] + m[3], Dataset: m[4]}
	}
	for at := range len(text) {
		if !strings.HasPrefix(text[at:], ":/") || gdalName.MatchString(text) {
			continue
		}
		if _, known := bySuffix(text[:at]); known || stage.Exists(text[:at]) && strings.Contains(text[:at], ".") {
			return array.Name{Path: text[:at], Dataset: text[at+1:]}
		}
	}
	return array.Name{Path: text}
}

func find(wanted func(array.Format) bool) (array.Format, bool) {
	if i := slices.IndexFunc(formats, wanted); i >= 0 {
		return formats[i], true
	}
	return array.Format{}, false
}

func byName(name string) (array.Format, bool) {
	return find(func(f array.Format) bool { return strings.EqualFold(f.Name, name) })
}

func bySuffix(path string) (array.Format, bool) {
	path = strings.ToLower(strings.TrimRight(path, "/"))
	return find(func(f array.Format) bool {
		return slices.ContainsFunc(f.Suffixes, func(suffix string) bool { return strings.HasSuffix(path, suffix) })
	})
}

// byContent tells an input's format by its first bytes.
func byContent(p array.Probe) (array.Format, bool) {
	if p.Driver != "" {
		return byName(p.Driver)
	}
	return find(func(f array.Format) bool { return f.Reads(p) })
}

// outputFormat returns the format of that name, or else the one that the output's ending stands for: the
// input's, if they end alike, and a folder of slices for none. A container that exists goes by its content.
func (in *Input) outputFormat(n array.Name, name string) (array.Format, bool) {
	ending := strings.ToLower(filepath.Ext(n.Path))
	named, known := bySuffix(n.Path)
	switch {
	case name != "":
		return byName(name)
	case known:
		return named, true
	case n.Dataset != "":
		return byContent(array.NewProbe(n))
	case ending == "":
		return folder.Format, true
	}
	return in.format, in.format.Name != "" && ending == strings.ToLower(filepath.Ext(ParseName(in.Name).Path))
}

func suffixes() string {
	var list []string
	for _, f := range formats {
		list = append(list, f.Suffixes[:min(len(f.Suffixes), 1)]...)
	}
	return strings.Join(list, ", ")
}
