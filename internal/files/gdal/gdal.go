// Package gdal is a thin cgo binding to the parts of GDAL that rofdd uses.
// A Dataset and its Bands belong to one goroutine at a time.
package gdal

/*
#cgo pkg-config: gdal
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <gdal.h>
#include <cpl_conv.h>
#include <cpl_string.h>

typedef struct { char failure[1024], warning[1024]; int truncated; } log_t;

static void record(CPLErr class, CPLErrorNum number, const char *text) {
	log_t *log = CPLGetErrorHandlerUserData();
	// libjpeg reports a truncated file as a mere warning, and makes up the rest.
	int truncated = strstr(text, "remature end") != 0;
	int unsaved = strstr(text, "Unable to save auxiliary") != 0; // and so GDAL reports an .aux.xml that it has cut
	char *slot = class >= CE_Failure || truncated || unsaved ? log->failure : log->warning;
	log->truncated |= truncated;
	if (class >= CE_Warning && !slot[0]) snprintf(slot, sizeof log->failure, "%s", text);
}
static log_t *listen_for_errors(void) {
	log_t *log = calloc(1, sizeof *log);
	CPLPushErrorHandlerEx(record, log);
	return log;
}
void rofdd_install_file_systems(void);
static void silence(void) { CPLSetErrorHandler(CPLQuietErrorHandler); }
*/
import "C"

import (
	"cmp"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

var register = sync.OnceFunc(func() {
	C.silence()
	C.GDALAllRegister()
	C.rofdd_install_file_systems()
	var c texts
	defer c.free()
	C.CPLSetConfigOption(c.one("GDAL_TIFF_INTERNAL_MASK"), c.one("YES"))
	C.CPLSetConfigOption(c.one("CPL_VSIL_GZIP_WRITE_PROPERTIES"), c.one("NO")) // reading leaves no file behind
})

// The drivers take as long to register as the other packages do to start.
func init() { go register() }

// Ready waits until GDAL has started. Meanwhile it reads the environment, which nothing may change.
func Ready() { register() }

// heard is the first failure and the first warning of some calls.
type heard struct {
	failure, warning string
	truncated        bool
}

// listen makes calls into GDAL, whose error state belongs to a thread.
func listen(calls func(*texts)) heard {
	register()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var c texts
	defer c.free()
	log := C.listen_for_errors()
	defer C.free(unsafe.Pointer(log))
	calls(&c)
	C.CPLPopErrorHandler()
	return heard{C.GoString(&log.failure[0]), C.GoString(&log.warning[0]), log.truncated != 0}
}

// err explains a call that is known to have failed.
func (h heard) err() error {
	return errors.New(strings.Join(strings.Fields(Unwatched(cmp.Or(h.failure, h.warning, "GDAL gave no reason"))), " "))
}

// strict is for writing, where any failure counts: closing and flushing report it in no other way.
func (h heard) strict() error {
	if h.failure != "" {
		return h.err()
	}
	return nil
}

// texts owns the C strings of some calls.
type texts []unsafe.Pointer

func (t *texts) one(s string) *C.char {
	p := C.CString(s)
	*t = append(*t, unsafe.Pointer(p))
	return p
}

func (t *texts) list(items []string) **C.char {
	p := C.calloc(C.size_t(len(items)+1), C.size_t(unsafe.Sizeof(uintptr(0))))
	*t = append(*t, p)
	for i, s := range items {
		unsafe.Slice((**C.char)(p), len(items))[i] = t.one(s)
	}
	return (**C.char)(p)
}

func (t *texts) free() {
	for _, p := range *t {
		C.free(p)
	}
}

func goStrings(list **C.char) []string {
	var items []string
	for _, p := range unsafe.Slice(list, C.CSLCount(list)) {
		items = append(items, C.GoString(p))
	}
	return items
}

// Version returns the release of the library.
func Version() string {
	var c texts
	defer c.free()
	return C.GoString(C.GDALVersionInfo(c.one("RELEASE_NAME")))
}

// SetCache caps the block cache of this process.
func SetCache(bytes int) { C.GDALSetCacheMax64(C.GIntBig(bytes)) }

// object is anything with metadata.
type object struct{ handle C.GDALMajorObjectH }

// Metadata returns the KEY=VALUE items of a domain.
func (o object) Metadata(domain string) (items []string) {
	listen(func(c *texts) { items = goStrings(C.GDALGetMetadata(o.handle, c.one(domain))) })
	return items
}

// Item returns one item of a domain, or "".
func (o object) Item(key, domain string) (value string) {
	listen(func(c *texts) { value = C.GoString(C.GDALGetMetadataItem(o.handle, c.one(key), c.one(domain))) })
	return value
}

// Domains lists the domains that have metadata, and the default one, which a JPEG lists only after it has been read.
func (o object) Domains() (names []string) {
	listen(func(*texts) {
		list := C.GDALGetMetadataDomainList(o.handle)
		names = goStrings(list)
		C.CSLDestroy(list)
	})
	return append(slices.DeleteFunc(names, func(name string) bool { return name == "" }), "")
}

// SetMetadata replaces the items of a domain.
func (o object) SetMetadata(domain string, items []string) error {
	return listen(func(c *texts) { C.GDALSetMetadata(o.handle, c.list(items), c.one(domain)) }).strict()
}

// Description is the name of a dataset or a driver, or the label of a band.
func (o object) Description() string { return C.GoString(C.GDALGetDescription(o.handle)) }

// Without returns the KEY=VALUE items that have none of the prefixes. It overwrites the list.
func Without(items []string, prefixes ...string) []string {
	return slices.DeleteFunc(items, func(item string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(item, p) })
	})
}

// LookUp returns the value of a key among KEY=VALUE items, or "".
func LookUp(items []string, key string) string {
	for _, item := range items {
		if k, value, _ := strings.Cut(item, "="); strings.EqualFold(k, key) {
			return value
		}
	}
	return ""
}
