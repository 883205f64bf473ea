package gdal

// #include <gdal.h>
// #include <cpl_conv.h>
// #include <cpl_vsi.h>
// #include <ogr_srs_api.h>
import "C"

import (
	"sync"
	"unsafe"
)

// ControlPoint ties a position among the pixels to one on the ground.
type ControlPoint struct{ Pixel, Line, X, Y, Z float64 }

// CRS is a coordinate reference system. It lasts as long as its dataset is open.
type CRS struct{ handle C.OGRSpatialReferenceH }

// Place is what ties the pixels of a dataset to the ground.
type Place struct {
	Transform *[6]float64 // nil if there is none
	Points    []ControlPoint
	// CRS belongs to the geotransform, and PointCRS to the control points.
	CRS, PointCRS CRS
}

// Places says whether a geotransform is one. The identity is GDAL's word for none.
func Places(t *[6]float64) bool { return t != nil && *t != [6]float64{0, 1, 0, 0, 0, 1} }

// Place returns the georeferencing, but for that which is metadata.
func (d Dataset) Place() (p Place) {
	listen(func(*texts) {
		var t [6]float64
		if C.GDALGetGeoTransform(d.dataset(), (*C.double)(&t[0])) == C.CE_None {
			p.Transform = &t
		}
		for _, g := range unsafe.Slice(C.GDALGetGCPs(d.dataset()), C.GDALGetGCPCount(d.dataset())) {
			p.Points = append(p.Points, ControlPoint{float64(g.dfGCPPixel), float64(g.dfGCPLine), float64(g.dfGCPX), float64(g.dfGCPY), float64(g.dfGCPZ)})
		}
		p.CRS.handle, p.PointCRS.handle = C.GDALGetSpatialRef(d.dataset()), C.GDALGetGCPSpatialRef(d.dataset())
	})
	return p
}

// Known is false for the zero CRS, and for a local one, which is nowhere on the ground.
func (c CRS) Known() bool { return c.handle != nil && C.OSRIsLocal(c.handle) == 0 }

// Same says whether two systems give coordinates one meaning, whatever their names and their order of axes.
func (c CRS) Same(other CRS) (same bool) {
	if c.handle == nil || other.handle == nil {
		return c == other
	}
	listen(func(t *texts) {
		options := t.list([]string{"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"})
		same = C.OSRIsSameEx(c.handle, other.handle, options) != 0 || c.parameters() != "" && c.parameters() == other.parameters()
	})
	return same
}

// WKT is the text of the CRS, in the first version if that can hold it.
func (c CRS) WKT() (wkt string) {
	listen(func(*texts) {
		var text *C.char
		C.OSRExportToWkt(c.handle, &text) //nolint:gocritic // it faults the code that cgo generates
		wkt = takeString(text)
	})
	return wkt
}

func (c CRS) parameters() string {
	var text *C.char
	C.OSRExportToProj4(c.handle, &text) //nolint:gocritic // it faults the code that cgo generates
	defer C.VSIFree(unsafe.Pointer(text))
	return C.GoString(text)
}

// pointDrift is how far a control point moves when it is set on a GeoTIFF with
// AREA_OR_POINT=Point. Some releases of GDAL add the half pixel that they should take off.
var pointDrift = sync.OnceValue(func() (drift C.double) {
	listen(func(c *texts) {
		name := c.one("/vsimem/rofdd-drift.tif")
		defer C.VSIUnlink(name)
		ds := C.GDALCreate(C.GDALGetDriverByName(c.one("GTiff")), name, 1, 1, 1, C.GDT_Byte, nil)
		if ds == nil {
			return
		}
		C.GDALSetMetadataItem(C.GDALMajorObjectH(ds), c.one("AREA_OR_POINT"), c.one("Point"), nil)
		C.GDALSetGCPs2(ds, 1, &C.GDAL_GCP{pszId: c.one("1"), pszInfo: c.one("")}, nil) //nolint:gocritic // it faults the code that cgo generates
		C.GDALClose(ds)
		if ds = C.GDALOpen(name, C.GA_ReadOnly); ds != nil {
			if C.GDALGetGCPCount(ds) == 1 {
				drift = C.GDALGetGCPs(ds).dfGCPPixel
			}
			C.GDALClose(ds)
		}
	})
	return drift
})

// Labels is what tells the reader of a band what its values stand for.
type Labels struct {
	Unit          string
	Scale, Offset float64
	Named, Table  bool // whether it has category names, and an attribute table
}

// Labels returns those of the band.
func (b Band) Labels() (l Labels) {
	listen(func(*texts) {
		l.Unit = C.GoString(C.GDALGetRasterUnitType(b.band()))
		l.Scale, l.Offset = float64(C.GDALGetRasterScale(b.band(), nil)), float64(C.GDALGetRasterOffset(b.band(), nil))
		l.Named = len(goStrings(C.GDALGetRasterCategoryNames(b.band()))) > 0
		table := C.GDALGetDefaultRAT(b.band())
		l.Table = table != nil && C.GDALRATGetRowCount(table) > 0
	})
	return l
}

// WithMaskFiles makes the masks that do creates go into a .msk file. Inside a
// GeoTIFF there is room for only one, which all bands share.
func WithMaskFiles(do func() error) (err error) {
	listen(func(c *texts) {
		key := c.one("GDAL_TIFF_INTERNAL_MASK")
		C.CPLSetThreadLocalConfigOption(key, c.one("NO"))
		defer C.CPLSetThreadLocalConfigOption(key, nil)
		err = do()
	})
	return err
}
