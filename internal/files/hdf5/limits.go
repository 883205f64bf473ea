package hdf5

/*
#include <hdf5.h>

static herr_t identify(hid_t object, unsigned long *file, haddr_t *address) {
	H5G_stat_t info;
	herr_t status = H5Gget_objinfo(object, ".", 1, &info);
	*file = info.fileno[0], *address = info.objno[0];
	return status;
}
*/
import "C"

import (
	"cmp"
	"errors"
	"path"
	"slices"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/array"
)

// CheckClaims refuses a file that libnetcdf or GDAL would never be done opening. It is read from content, unless that is nil.
// Check gets the shape of the dataset that is named, or else of the only image, and whether other files hold its values.
// What cannot be read is left to those libraries. The caller must be inside nest.Exclusively.
func CheckClaims(name array.Name, content []byte, check func(shape []int, borrowed bool) error) (refusal error) {
	_ = new(calls).scope(func(c *calls) error {
		access := c.own(C.H5Pcreate(C.H5P_CLS_FILE_ACCESS_ID_g))
		if len(content) > 0 {
			c.ok(C.H5Pset_fapl_core(access, 1<<16, false))
			c.ok(C.H5Pset_file_image(access, unsafe.Pointer(&content[0]), C.size_t(len(content))))
		}
		root := c.own(C.H5Fopen(c.text(name.Path), 0, access))
		images, err := c.images(root)
		if name.Dataset != "" {
			images = []string{name.Dataset}
		}
		if refusal = err; err != nil || len(images) != 1 || check == nil {
			return err
		}
		data := c.object(root, images[0])
		_, last := c.resolve(root, images[0])
		storage := c.own(C.H5Dget_create_plist(data))
		borrowed := C.H5Pget_layout(storage) == C.H5D_VIRTUAL || C.H5Pget_external_count(storage) > 0
		refusal = check(c.shape(data), borrowed || last.file != "")
		return nil
	})
	if !errors.As(refusal, &array.PastLimit{}) {
		return nil
	}
	return refusal
}

// images checks the tree of a file, and lists the datasets of two axes or more that it holds itself.
func (c *calls) images(root id) (list []string, err error) {
	groups := map[string]id{".": root} // which stay open, so that no path is resolved from the top
	err = array.CheckTree(func(at string) (key any, names []string) {
		at = path.Clean(at)
		above, name := groups[path.Dir(at)], path.Base(at)
		_ = c.scope(func(inner *calls) error {
			switch object := inner.object(above, name); C.H5Iget_type(object) {
			case C.H5I_GROUP:
				var file C.ulong
				var address C.haddr_t
				inner.ok(C.identify(object, &file, &address))
				key, names = [2]uint64{uint64(file), uint64(address)}, inner.names(object, members)
				if len(names) > 0 {
					groups[at] = c.object(above, name)
				}
			case C.H5I_DATASET:
				if len(inner.shape(object)) > 1 && inner.link(above, name).address != 0 {
					list = append(list, at)
				}
			}
			return nil
		})
		return key, names
	})
	return list, err
}

// Written lists the chunks that were written of the first dataset that a file has of those paths.
// It returns false if that may be all of them. The caller must be inside nest.Exclusively.
func Written(file string, paths []string, shape, chunk []int) (list []array.Slab, sparse bool) {
	err := new(calls).scope(func(c *calls) error {
		root, data := c.own(C.H5Fopen(c.text(file), 0, 0)), id(-1)
		for i := 0; data < 0 && i < len(paths); i++ {
			data = c.object(root, paths[i])
		}
		if chunk == nil {
			sparse = data >= 0 && C.H5Dget_storage_size(data) == 0 && C.H5Pget_layout(c.own(C.H5Dget_create_plist(data))) == C.H5D_CONTIGUOUS &&
				C.H5Pget_external_count(c.own(C.H5Dget_create_plist(data))) == 0
		} else {
			list, sparse = c.written(data, shape, chunk)
		}
		return nil
	})
	return list, sparse && err == nil
}

func (c *calls) written(data id, shape, chunk []int) (list []array.Slab, sparse bool) {
	var count C.hsize_t
	space, all := c.own(C.H5Dget_space(data)), 1.0
	c.ok(C.H5Dget_num_chunks(data, space, &count))
	for i, n := range shape {
		all *= float64((n + chunk[i] - 1) / chunk[i])
	}
	if c.err != nil || float64(count) >= all {
		return nil, false
	}
	add := func(start []int) {
		var size C.hsize_t
		if C.H5Dget_chunk_storage_size(data, sizes(start), &size) >= 0 && size > 0 {
			block := array.Slab{Start: start, Count: slices.Clone(chunk)}
			for i := range start {
				block.Count[i] = min(chunk[i], shape[i]-start[i])
			}
			list = append(list, block)
		}
	}
	// The library finds a chunk by its number in linear time, so that is only for a few among very many.
	if n := float64(count); all > 1<<16+n*n/64 {
		for i := range count {
			add(lengths(func(room *C.hsize_t) C.int {
				return cmp.Or(C.H5Dget_chunk_info(data, space, i, room, nil, nil, nil), C.int(len(shape)))
			}))
		}
	}
	if len(list) != int(count) {
		list = nil
		for block := range (array.Slab{Start: make([]int, len(shape)), Count: shape}).Blocks(chunk) {
			add(block.Start)
		}
	}
	return list, len(list) == int(count)
}
