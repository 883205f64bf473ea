package gdal

// #include <gdal.h>
// #include <gdal_utils.h>
// #include <cpl_conv.h>
import "C"

import (
	"strings"
	"unsafe"
)

func openAs(name string, kinds C.uint) (Dataset, error) {
	if err := checkClaims(name, map[string]bool{}); err != nil {
		return Dataset{}, err
	}
	var handle C.GDALDatasetH
	h := listen(func(c *texts) { handle = C.GDALOpenEx(c.one(name), kinds, nil, nil, nil) })
	return opened(handle, h)
}

// OpenVector opens the tables and features of a file for reading.
func OpenVector(name string) (Dataset, error) { return openAs(name, C.GDAL_OF_VECTOR) }

// Layers names the tables of a dataset from OpenVector.
func (d Dataset) Layers() (names []string) {
	listen(func(*texts) {
		for i := range C.GDALDatasetGetLayerCount(d.dataset()) {
			names = append(names, C.GoString(C.OGR_L_GetName(C.GDALDatasetGetLayer(d.dataset(), i))))
		}
	})
	return names
}

func takeString(text *C.char) string {
	defer C.VSIFree(unsafe.Pointer(text))
	return C.GoString(text)
}

// Summary is what gdalinfo says of a dataset, without its sidecars and metadata.
func (d Dataset) Summary() (text string) {
	listen(func(c *texts) {
		options := C.GDALInfoOptionsNew(c.list([]string{"-nomd", "-nofl"}), nil)
		defer C.GDALInfoOptionsFree(options)
		text = takeString(C.GDALInfo(d.dataset(), options))
	})
	return text
}

// Subdatasets lists the names of the rasters in a container.
func (d Dataset) Subdatasets() []string {
	var names []string
	for _, item := range d.Metadata("SUBDATASETS") {
		if key, value, _ := strings.Cut(item, "="); strings.HasSuffix(key, "_NAME") {
			names = append(names, value)
		}
	}
	return names
}
