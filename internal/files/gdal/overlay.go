package gdal

/*
#include <string.h>
#include <cpl_conv.h>
#include <cpl_vsi.h>

// A name is ID/PATH. It stands for /PATH, unless a link in memory says otherwise.
static const char *overlay_target(const char *name) {
	char link[8192];
	snprintf(link, sizeof link, "/vsimem/overlay/%s.link", name);
	const char *target = (const char *)VSIGetMemFileBuffer(link, NULL, 0);
	if (!target) target = strchr(name, '/');
	return target ? target : "/";
}
static int overlay_stat(void *unused, const char *name, VSIStatBufL *info, int flags) {
	return VSIStatExL(overlay_target(name), info, flags);
}
static void *overlay_open(void *unused, const char *name, const char *access) {
	return strpbrk(access, "wa+") ? NULL : VSIFOpenL(overlay_target(name), access);
}
static int overlay_seek(void *file, vsi_l_offset offset, int whence) { return VSIFSeekL(file, offset, whence); }
static size_t overlay_read(void *file, void *data, size_t size, size_t count) { return VSIFReadL(data, size, count, file); }
static vsi_l_offset overlay_tell(void *file) { return VSIFTellL(file); }
static int overlay_eof(void *file) { return VSIFEofL(file); }
static int overlay_close(void *file) { return VSIFCloseL(file); }
static void install_overlay(const char *prefix) {
	VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
	calls->stat = overlay_stat;
	calls->open = overlay_open;
	calls->tell = overlay_tell;
	calls->seek = overlay_seek;
	calls->read = overlay_read;
	calls->eof = overlay_eof;
	calls->close = overlay_close;
	VSIInstallPluginHandler(prefix, calls);
}
*/
import "C"

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"
)

const overlayPrefix = "/vsioverlay/"

var (
	overlays atomic.Int64
	// GDAL keeps the prefix, so it is never freed.
	installOverlay = sync.OnceFunc(func() { listen(func(*texts) { C.install_overlay(C.CString(overlayPrefix)) }) })
)

// Overlay is a read-only view of the file system in which some files are
// replaced. A driver finds the others, and the sidecars, where they always were.
type Overlay struct {
	id, folder string
	memory     []string
	origins    map[string]string // from a name in the view to the file that it came from
}

// NewOverlay returns a view with nothing replaced. The caller must Discard it.
func NewOverlay() *Overlay {
	installOverlay()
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
