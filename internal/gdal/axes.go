package gdal

// #include <gdal.h>
import "C"

import (
	"errors"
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
