package gdal

// #include <gdal.h>
// #include <cpl_string.h>
import "C"

import (
	"errors"
	"strings"
	"unsafe"
)

// Axis is the coordinates along one side of an array, in the order of the file.
type Axis struct {
	Name, Unit string
	Values     []float64 // nil if the file gives none
}

// withSides opens an array, and lends its group and its last two dimensions: the rows and the columns.
func withSides(file, array string, flags C.uint, use func(c *texts, root C.GDALGroupH, sides []C.GDALDimensionH) bool) error {
	var ok bool
	h := listen(func(c *texts) {
		ds := C.GDALOpenEx(c.one(file), C.GDAL_OF_MULTIDIM_RASTER|C.GDAL_OF_VERBOSE_ERROR|flags, nil, nil, nil)
		if ds == nil {
			return
		}
		defer C.GDALClose(ds)
		root := C.GDALDatasetGetRootGroup(ds)
		if root == nil {
			return
		}
		defer C.GDALGroupRelease(root)
		a := C.GDALGroupResolveMDArray(root, c.one(array), c.one("/"), nil)
		if a == nil {
			return
		}
		defer C.GDALMDArrayRelease(a)
		var count C.size_t
		dimensions := C.GDALMDArrayGetDimensions(a, &count)
		defer C.GDALReleaseDimensions(dimensions, count)
		ok = count >= 2 && use(c, root, unsafe.Slice(dimensions, count)[count-2:])
	})
	if !ok {
		return h.err()
	}
	return h.strict()
}

// transferAxis reads or writes all of an array of one dimension.
func transferAxis(a C.GDALMDArrayH, values []float64, write bool) bool {
	kind := C.GDALExtendedDataTypeCreate(C.GDT_Float64)
	defer C.GDALExtendedDataTypeRelease(kind)
	start, count, data := C.GUInt64(0), C.size_t(len(values)), unsafe.Pointer(unsafe.SliceData(values))
	if write {
		return C.GDALMDArrayWrite(a, &start, &count, nil, nil, kind, data, nil, 0) != 0
	}
	return C.GDALMDArrayRead(a, &start, &count, nil, nil, kind, data, nil, 0) != 0
}

// Axes returns the axes of the rows and of the columns of an array in a file.
func Axes(file, array string) (axes [2]Axis, err error) {
	err = withSides(file, array, 0, func(_ *texts, _ C.GDALGroupH, sides []C.GDALDimensionH) bool {
		ok := true
		for i, side := range sides {
			axes[i].Name = C.GoString(C.GDALDimensionGetName(side))
			if a := C.GDALDimensionGetIndexingVariable(side); a != nil {
				if C.GDALMDArrayGetDimensionCount(a) == 1 {
					axes[i].Unit, axes[i].Values = C.GoString(C.GDALMDArrayGetUnit(a)), make([]float64, C.GDALDimensionGetSize(side))
					ok = ok && transferAxis(a, axes[i].Values, false)
				}
				C.GDALMDArrayRelease(a)
			}
		}
		return ok
	})
	return axes, err
}

// SetAxes gives an array in a file the values and the units of those axes that have values.
func SetAxes(file, array string, axes [2]Axis) error {
	var misfit error
	err := withSides(file, array, C.GDAL_OF_UPDATE, func(c *texts, root C.GDALGroupH, sides []C.GDALDimensionH) bool {
		ok := true
		for i, side := range sides {
			if axes[i].Values == nil {
				continue
			}
			if len(axes[i].Values) != int(C.GDALDimensionGetSize(side)) {
				misfit = errors.New("the axis " + axes[i].Name + " does not fit the array")
				return true
			}
			a := C.GDALGroupOpenMDArray(root, C.GDALDimensionGetName(side), nil)
			if a == nil {
				kind := C.GDALExtendedDataTypeCreate(C.GDT_Float64)
				a = C.GDALGroupCreateMDArray(root, C.GDALDimensionGetName(side), 1, &sides[i], kind, nil)
				C.GDALExtendedDataTypeRelease(kind)
			}
			if a == nil {
				return false
			}
			if unit := axes[i].Unit; unit != "" && unit != C.GoString(C.GDALMDArrayGetUnit(a)) {
				ok = ok && C.GDALMDArraySetUnit(a, c.one(unit)) != 0
			}
			ok = ok && transferAxis(a, axes[i].Values, true)
			C.GDALMDArrayRelease(a)
		}
		return ok
	})
	return errors.Join(misfit, err)
}

// Coordinate is an array that places every pixel, such as their longitudes.
type Coordinate struct {
	Name, Unit string
	Row        func(y int, values []float64) error // fills a row, counted in the order of the file
}

// SetCoordinates adds coordinates to a netCDF file, for an array and for all others that have rows and columns.
func SetCoordinates(file, array string, coordinates []Coordinate) error {
	var unread error
	err := withSides(file, array, C.GDAL_OF_UPDATE, func(c *texts, root C.GDALGroupH, sides []C.GDALDimensionH) bool {
		var names []string
		for _, coordinate := range coordinates {
			names = append(names, coordinate.Name)
		}
		arrays := C.GDALGroupGetMDArrayNames(root, nil)
		defer C.CSLDestroy(arrays)
		ok := true
		for _, name := range goStrings(arrays) {
			a := C.GDALGroupOpenMDArray(root, c.one(name), nil)
			ok = ok && a != nil && (C.GDALMDArrayGetDimensionCount(a) < 2 || setText(c, a, "coordinates", strings.Join(names, " ")))
			C.GDALMDArrayRelease(a)
		}
		kind := C.GDALExtendedDataTypeCreate(C.GDT_Float64)
		defer C.GDALExtendedDataTypeRelease(kind)
		row := make([]float64, C.GDALDimensionGetSize(sides[1]))
		for _, coordinate := range coordinates {
			a := C.GDALGroupCreateMDArray(root, c.one(coordinate.Name), 2, &sides[0], kind, nil)
			ok = ok && a != nil && setText(c, a, "units", coordinate.Unit)
			for y := 0; ok && unread == nil && y < int(C.GDALDimensionGetSize(sides[0])); y++ {
				unread = coordinate.Row(y, row)
				start, count := [2]C.GUInt64{C.GUInt64(y), 0}, [2]C.size_t{1, C.size_t(len(row))}
				ok = C.GDALMDArrayWrite(a, &start[0], &count[0], nil, nil, kind, unsafe.Pointer(&row[0]), nil, 0) != 0
			}
			C.GDALMDArrayRelease(a)
		}
		return ok
	})
	return errors.Join(unread, err)
}

// setText gives an array an attribute.
func setText(c *texts, a C.GDALMDArrayH, name, text string) bool {
	kind := C.GDALExtendedDataTypeCreateString(0)
	defer C.GDALExtendedDataTypeRelease(kind)
	attribute := C.GDALMDArrayCreateAttribute(a, c.one(name), 0, nil, kind, nil)
	defer C.GDALAttributeRelease(attribute)
	return attribute != nil && C.GDALAttributeWriteString(attribute, c.one(text)) != 0
}
