package gdal

// #include <gdal.h>
// #include <gdal_utils.h>
// #include <cpl_conv.h>
import "C"

import "unsafe"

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

// ArraysJSON is what gdalmdiminfo says of a file, or "" if the format has no named arrays.
func ArraysJSON(name string) (text string) {
	d, err := openAs(name, C.GDAL_OF_MULTIDIM_RASTER)
	if err != nil {
		return ""
	}
	defer d.Discard()
	listen(func(*texts) { text = takeString(C.GDALMultiDimInfo(d.dataset(), nil)) })
	return text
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
