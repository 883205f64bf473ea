package volume

import (
	"os"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/fits"
	"github.com/rofdd/rofdd/internal/files/folder"
	"github.com/rofdd/rofdd/internal/files/hdf5"
	"github.com/rofdd/rofdd/internal/files/mrc"
	"github.com/rofdd/rofdd/internal/files/netcdf"
	"github.com/rofdd/rofdd/internal/files/nifti"
	"github.com/rofdd/rofdd/internal/files/npy"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/files/zarr"
)

// formats is tried in order.
var formats = []array.Format{
	tiff.Format, nifti.Format, mrc.Format, fits.Format, npy.Format, hdf5.Format, netcdf.Format, zarr.Format, folder.Format,
}

// image is the format of an input that no other claims: any one raster that GDAL reads.
var image = array.Format{Open: func(n array.Name, _ string) (array.File, error) { return folder.Image(n.String()) }}

// ParseName splits file.h5:/path/in/it, unless a file has that very name.
func ParseName(text string) array.Name {
	if _, missing := os.Stat(text); missing != nil {
		for at := range len(text) {
			if strings.HasPrefix(text[at:], ":/") && slices.ContainsFunc(formats, func(f array.Format) bool { return hasSuffix(f, text[:at]) }) {
				return array.Name{Path: text[:at], Dataset: text[at+1:]}
			}
		}
	}
	return array.Name{Path: text}
}

func hasSuffix(f array.Format, path string) bool {
	path = strings.ToLower(strings.TrimRight(path, "/"))
	return slices.ContainsFunc(f.Suffixes, func(suffix string) bool { return strings.HasSuffix(path, suffix) })
}

func find(wanted func(array.Format) bool) (array.Format, bool) {
	if i := slices.IndexFunc(formats, wanted); i >= 0 {
		return formats[i], true
	}
	return array.Format{}, false
}

// InputFormat returns the format that would open an input, if there is one.
func InputFormat(name string) (array.Format, bool) {
	n := ParseName(name)
	return find(func(f array.Format) bool {
		if f.Reads != nil {
			return f.Reads(n)
		}
		return hasSuffix(f, n.Path)
	})
}

// OutputFormat returns the format of that name, or if that is empty the one that a path's
// ending stands for. A path with no suffix, or with a slash at its end, is a folder of slices.
func OutputFormat(path, name string) (array.Format, bool) {
	if name != "" {
		return find(func(f array.Format) bool { return f.Plan != nil && strings.EqualFold(f.Name, name) })
	}
	path = ParseName(path).Path
	if f, ok := find(func(f array.Format) bool { return f.Plan != nil && hasSuffix(f, path) }); ok {
		return f, true
	}
	bare := strings.HasSuffix(path, "/") || !strings.Contains(path[strings.LastIndex(path, "/")+1:], ".")
	return find(func(f array.Format) bool { return bare && f.Folder && len(f.Suffixes) == 0 })
}

func suffixes() string {
	var list []string
	for _, f := range formats {
		if f.Plan != nil && len(f.Suffixes) > 0 {
			list = append(list, f.Suffixes[0])
		}
	}
	return strings.Join(list, ", ")
}

// IsTIFF says whether a format is TIFF.
func IsTIFF(f array.Format) bool { return f.Name == tiff.Format.Name }

// IsStack says whether an input is an ImageJ or OME TIFF.
func IsStack(name string) bool { return tiff.IsStack(ParseName(name).Path) }

// IsCube says whether GDAL reads the slices of a format as the bands of one page.
func IsCube(f array.Format) bool {
	return f.Name == fits.Format.Name || f.Name == hdf5.Format.Name || f.Name == netcdf.Format.Name
}
