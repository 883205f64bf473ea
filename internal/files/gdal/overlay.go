package gdal

// #include <cpl_conv.h>
// #include <cpl_vsi.h>
import "C"

import (
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/rofdd/rofdd/internal/files/ifd"
)

const overlayPrefix = "/vsioverlay/"

var overlays atomic.Int64

// Overlay is a read-only view of the file system in which some files are
// replaced. A driver finds the others, and the sidecars, where they always were.
type Overlay struct {
	id, folder string
	memory     []string
	origins    map[string]string // from a name in the view to the file that it came from
}

// NewOverlay returns a view with nothing replaced. The caller must Discard it.
func NewOverlay() *Overlay {
	folder, _ := os.Getwd() // without one, no relative name opens anyway
	return &Overlay{id: fmt.Sprint(overlays.Add(1)), folder: folder, origins: map[string]string{}}
}

// Name returns the name of a file in the view.
func (o *Overlay) Name(path string) string {
	if !strings.HasPrefix(path, "/") {
		path = o.folder + "/" + path
	}
	return overlayPrefix + o.id + path
}

// Origin returns the real file behind a name, and whether the view replaces it.
func (o *Overlay) Origin(name string) (path string, replaced bool) {
	if path, ok := o.origins[name]; ok {
		return path, true
	}
	return strings.TrimPrefix(name, overlayPrefix+o.id), false
}

// Link shows another file at path.
func (o *Overlay) Link(path, target string) {
	o.origins[o.Name(path)] = target
	o.store(path, ".link", []byte(target+"\x00"))
}

// Replace shows some content at path.
func (o *Overlay) Replace(path string, content []byte) {
	if _, linked := o.origins[o.Name(path)]; !linked {
		o.origins[o.Name(path)] = path
	}
	o.store(path, ".link", []byte(o.store(path, ".data", content)+"\x00"))
}

func (o *Overlay) store(path, suffix string, content []byte) string {
	name := "/vsimem/overlay/" + strings.TrimPrefix(o.Name(path), overlayPrefix) + suffix
	listen(func(c *texts) {
		data := C.CPLMalloc(C.size_t(len(content) + 1))
		copy(unsafe.Slice((*byte)(data), len(content)), content)
		C.VSIFCloseL(C.VSIFileFromMemBuffer(c.one(name), (*C.GByte)(data), C.vsi_l_offset(len(content)), 1))
	})
	o.memory = append(o.memory, name)
	return name
}

// Discard frees the replaced files.
func (o *Overlay) Discard() {
	listen(func(c *texts) {
		for _, name := range o.memory {
			C.VSIUnlink(c.one(name))
		}
	})
	o.memory = nil
}

// PageName names a view of a TIFF whose chain starts at one directory, and ends at the link of the same
// or a later one. Opening it costs the same for any page, where GTIFF_DIR walks the whole chain.
func PageName(path string, l ifd.Layout, first, link int64) string {
	bigEndian := 0
	if l.BigEndian {
		bigEndian = 1
	}
	return fmt.Sprintf("/vsipage/%d,%d,%d,%d/%s/page.tif", l.Word(), bigEndian, first, link, path)
}
