package parts

import (
	"fmt"
	"image"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/netcdf"
)

// CheckWhole refuses a dataset for whose missing bytes GDAL would make up
// pixels, also behind VRTs. It returns the files that it came across.
func CheckWhole(name string, ds gdal.Dataset) ([]string, error) {
	w := walk{reads: map[string]int{}}
	err := w.check(name, ds, 0)
	return w.files, err
}

// unlistedFormats do not list all that holds their pixels. HDF5 is checked as it is opened.
var unlistedFormats = []string{
	"HDF5Image", "WMS", "WMTS", "WCS", "OGCAPI", "STACIT", "STACTA", "ESRIC", "KMLSUPEROVERLAY", "DERIVED", "PDF",
}

// checkStored refuses a size that is absurd for the bytes of some files.
func (w *walk) checkStored(name string, ds gdal.Dataset, files []string) error {
	err := array.CheckStored([]int{max(ds.Bands(), 1), ds.Size().Y, ds.Size().X}, func(enough int64) (bytes int64) {
		if w.unlisted {
			return enough
		}
		for i := 0; i < len(files) && bytes < enough; i++ {
			bytes += held(files[i], enough-bytes)
		}
		return bytes
	})
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", name, err)
	}
	return nil
}

// held counts the bytes of a file, or of all in a folder, until they are enough. An archive's index may list more than is there.
func held(name string, enough int64) (bytes int64) {
	if file, err := gdal.OpenFile(name); err == nil {
		defer file.Discard()
		if n, _ := file.ReadAt([]byte{0}, enough-1); n == 1 {
			return enough
		}
		bytes, _ = io.Copy(io.Discard, file.Stream())
	}
	if bytes > 0 {
		return bytes
	}
	for _, member := range gdal.ListFolder(name) {
		if bytes < enough && !strings.HasSuffix(member, "/") {
			bytes += held(name+"/"+member, enough-bytes)
		}
	}
	return bytes
}

// checkLength compares a file with its header, in the formats whose readers never do.
func checkLength(name string, ds gdal.Dataset) error {
	files := ds.Files()
	if len(files) == 0 || ds.Bands() == 0 {
		return nil
	}
	path, pixels := files[0], int64(ds.Size().X)*int64(ds.Size().Y)*int64(ds.Bands()*ds.Band(1).PixelSize())
	var need func(*gdal.File) int64
	switch ds.Format() {
	case "ENVI":
		if ds.Item("file_compression", "ENVI") == "1" {
			path = "/vsigzip/" + path
		}
		offset, _ := strconv.ParseInt(ds.Item("header_offset", "ENVI"), 10, 64) // none means zero
		need = func(*gdal.File) int64 { return offset + pixels }
	case "netCDF":
		return checkNetCDF(name, path)
	case "PCRaster":
		need = func(*gdal.File) int64 { return 256 + pixels }
	case "PCIDSK":
		need = pcidskLength
		for n := 1; n <= ds.Bands(); n++ { // a band may have a raw file of its own
			own := fmt.Sprintf("%s.%03d", strings.TrimSuffix(path, filepath.Ext(path)), n)
			size := int64(ds.Size().X) * int64(ds.Size().Y) * int64(ds.Band(n).PixelSize())
			if err := checkHolds(own, own, func(*gdal.File) int64 { return size }); err != nil && slices.Contains(files, own) {
				return err
			}
		}
	default:
		return checkLines(name, ds)
	}
	return checkHolds(name, path, need)
}

func checkNetCDF(name, path string) error {
	file, err := gdal.OpenFile(path)
	if err != nil {
		return nil // it is no file, but a service that the library reads
	}
	defer file.Discard()
	if err := netcdf.CheckClassic(file.Stream(), held(path, math.MaxInt64)); err != nil {
		return fmt.Errorf("%s is truncated: %w", name, err)
	}
	return nil
}

// pcidskLength is where the pixels end, or zero if they are in tiles or in other files.
func pcidskLength(f *gdal.File) int64 {
	blocks := func(offset int64) int64 {
		field := make([]byte, 16)
		_, _ = f.ReadAt(field, offset) // GDAL has read it
		n, _ := strconv.ParseInt(strings.TrimSpace(string(field)), 10, 64)
		return n
	}
	const imageStart, imageLength = 304, 320
	if blocks(imageLength) == 0 {
		return 0
	}
	return 512 * (blocks(imageStart) - 1 + blocks(imageLength))
}

// checkHolds reads the last byte that a file needs. An archive's index may list more than is there.
func checkHolds(name, path string, length func(*gdal.File) int64) error {
	file, err := gdal.OpenFile(path)
	if err != nil {
		return nil // it is no file, but a service that the driver's own library reads
	}
	defer file.Discard()
	if need := length(file); need > 0 {
		if n, _ := file.ReadAt([]byte{0}, need-1); n == 0 {
			return fmt.Errorf("%s is truncated: it ends before the %d bytes that its header promises; copy it again", name, need)
		}
	}
	return nil
}

// checkedAsRead are formats of lines that notice a missing one, and may have to decode all to reach the last.
var checkedAsRead = []string{
	"GTiff", "PNG", "JPEG", "GIF", "BIGGIF", "WEBP", "HEIF", "AVIF", "JPEGXL", "GRIB", "NITF", "HDF5Image", "PDF",
	"AAIGrid", "GRASSASCIIGrid", "ISG", "GSAG", "GXF", "XYZ",
}

// checkLines reads the first and the last line of each band of a raw format,
// either of which may end the file. GDAL checks the length of a whole line, and not of a part.
func checkLines(name string, ds gdal.Dataset) error {
	if slices.Contains(checkedAsRead, ds.Format()) {
		return nil
	}
	for _, y := range []int{0, ds.Size().Y - 1} {
		for n := 1; n <= ds.Bands() && ds.Band(n).Block() == image.Pt(ds.Size().X, 1); n++ {
			if err := ds.Band(n).TryBlock(image.Pt(0, y)); err != nil {
				return fmt.Errorf("%s is truncated or damaged; copy it again: %w", name, err)
			}
		}
	}
	return nil
}
