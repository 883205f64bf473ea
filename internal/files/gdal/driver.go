package gdal

// #include <gdal.h>
import "C"

// Driver is a file format.
type Driver struct{ object }

func (d Driver) driver() C.GDALDriverH { return C.GDALDriverH(d.handle) }

// Writers lists the formats that can write a raster, in GDAL's order of preference. netCDF and Zarr have writers of our own.
func Writers() []Driver {
	register()
	var list []Driver
	for i := range C.GDALGetDriverCount() {
		d := Driver{object{C.GDALMajorObjectH(C.GDALGetDriver(i))}}
		if name := d.Description(); name != "netCDF" && name != "Zarr" && d.Item("DCAP_RASTER", "") != "" &&
			d.Item("DCAP_CREATE", "")+d.Item("DCAP_CREATECOPY", "") != "" {
			list = append(list, d)
		}
	}
	return list
}

// DriverNamed returns a format that every build of GDAL has.
func DriverNamed(name string) (d Driver) {
	listen(func(c *texts) { d.handle = C.GDALMajorObjectH(C.GDALGetDriverByName(c.one(name))) })
	return d
}

// CheckOptions reports a creation option that the format does not have.
func (d Driver) CheckOptions(options []string) error {
	var ok C.int
	h := listen(func(c *texts) { ok = C.GDALValidateCreationOptions(d.driver(), c.list(options)) })
	if ok == 0 {
		return h.err()
	}
	return nil
}

// Create makes an empty dataset, with bands of the named data type.
func (d Driver) Create(path string, width, height, bands int, dataType string, options []string) (Dataset, error) {
	var handle C.GDALDatasetH
	path = d.watched(path)
	h := listen(func(c *texts) {
		handle = C.GDALCreate(d.driver(), c.one(path), C.int(width), C.int(height), C.int(bands), C.GDALGetDataTypeByName(c.one(dataType)), c.list(options))
	})
	if handle == nil {
		return Dataset{}, written(h.err())
	}
	return opened(handle, h)
}

// Copy writes a copy of a dataset, and closes it. It fails where the format
// would have to change the data.
func (d Driver) Copy(path string, from Dataset, options []string) error {
	var handle C.GDALDatasetH
	name := d.watched(path)
	h := listen(func(c *texts) {
		if handle = C.GDALCreateCopy(d.driver(), c.one(name), from.dataset(), 1, c.list(options), copyProgress(), nil); handle != nil {
			C.GDALClose(handle)
		}
	})
	if handle == nil {
		return written(h.err())
	} else if err := written(h.strict()); err != nil || !d.OpensFiles() {
		return err
	}
	return prove(path)
}

// HasType says whether this GDAL knows a data type.
func HasType(name string) (known bool) {
	listen(func(c *texts) { known = C.GDALGetDataTypeByName(c.one(name)) != C.GDT_Unknown })
	return known
}
