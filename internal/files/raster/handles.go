package raster

import (
	"slices"
	"sync"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// handles lends the open datasets of one page to goroutines.
//
// A PNG or a JPEG can only be decoded forwards, so threads that took turns on
// one dataset would each make it start again. Each gets the one that has come
// nearest to its row. Formats whose libraries may not be thread-safe get one.
type handles struct {
	name  string // for the user
	path  string // for GDAL
	limit int    // of datasets; 0 means 1

	mutex    sync.Mutex
	returned sync.Cond
	idle     []handle
	count    int
	parallel bool
}

type handle struct {
	gdal.Dataset
	row int
}

func (h *handles) adopt(ds gdal.Dataset) {
	h.idle, h.count = append(h.idle, handle{Dataset: ds}), h.count+1
	h.parallel = slices.Contains([]string{"GTiff", "PNG", "JPEG"}, ds.Format())
}

func (h *handles) take(row int) (gdal.Dataset, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.returned.L = &h.mutex
	for {
		best := -1
		for i, c := range h.idle {
			if c.row <= row && (best < 0 || c.row > h.idle[best].row) {
				best = i
			}
		}
		if best < 0 && (h.count == 0 || h.parallel && h.count < h.limit) {
			ds, err := gdal.Open(h.path)
			if err != nil {
				return ds, err
			}
			h.adopt(ds)
			continue
		}
		if best = max(best, 0); best < len(h.idle) {
			ds := h.idle[best].Dataset
			h.idle = slices.Delete(h.idle, best, best+1)
			return ds, nil
		}
		h.returned.Wait()
	}
}

// with lends a dataset for reading from a row on.
func (h *handles) with(row int, use func(gdal.Dataset) error) error {
	ds, err := h.take(row)
	if err != nil {
		return err
	}
	defer func() {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		h.idle = append(h.idle, handle{ds, row})
		h.returned.Signal()
	}()
	return use(ds)
}

// Release closes the page's files, and frees their cache, until it is read again.
func (h *handles) Release() {
	for i := range h.idle {
		h.idle[i].Discard()
	}
	h.idle, h.count = nil, 0
}
