package gdal

/*
#include <stdio.h>
#include <string.h>
#include <cpl_conv.h>
#include <cpl_vsi.h>

typedef struct { VSILFILE *file; unsigned long long word, big_endian, first, link; } page_t;

// A name is WORD,BIG_ENDIAN,FIRST,LINK/PATH/page.tif. No other name exists, so a page has no sidecars.
static char *page_path(const char *name, page_t *page) {
	const char *path = strchr(name, '/'), *leaf = strrchr(name, '/');
	if (path == leaf || strcmp(leaf, "/page.tif")) return NULL;
	if (sscanf(name, "%llu,%llu,%llu,%llu", &page->word, &page->big_endian, &page->first, &page->link) != 4 || page->word > 8) return NULL;
	char *copy = CPLStrdup(path + 1);
	copy[leaf - path - 1] = 0;
	return copy;
}
static int page_stat(void *unused, const char *name, VSIStatBufL *info, int flags) {
	page_t page;
	char *path = page_path(name, &page);
	int status = path ? VSIStatExL(path, info, flags) : -1;
	VSIFree(path);
	return status;
}
static void *page_open(void *unused, const char *name, const char *access) {
	page_t page;
	char *path = strpbrk(access, "wa+") ? NULL : page_path(name, &page);
	page.file = path ? VSIFOpenL(path, access) : NULL;
	VSIFree(path);
	return page.file ? memcpy(CPLMalloc(sizeof page), &page, sizeof page) : NULL;
}
// page_patch shows a word at a place of the file, in data that was read from start on.
static void page_patch(page_t *page, unsigned char *data, vsi_l_offset start, size_t length, vsi_l_offset place, unsigned long long value) {
	for (unsigned i = 0; i < page->word; i++)
		if (place + i >= start && place + i - start < length) data[place + i - start] = value >> 8 * (page->big_endian ? page->word - 1 - i : i);
}
static size_t page_read(void *handle, void *data, size_t size, size_t count) {
	page_t *page = handle;
	vsi_l_offset start = VSIFTellL(page->file);
	count = VSIFReadL(data, size, count, page->file);
	page_patch(page, data, start, size * count, page->word, page->first);
	page_patch(page, data, start, size * count, page->link, 0);
	return count;
}
static int page_seek(void *page, vsi_l_offset offset, int whence) { return VSIFSeekL(((page_t *)page)->file, offset, whence); }
static vsi_l_offset page_tell(void *page) { return VSIFTellL(((page_t *)page)->file); }
static int page_eof(void *page) { return VSIFEofL(((page_t *)page)->file); }
static int page_close(void *page) {
	int status = VSIFCloseL(((page_t *)page)->file);
	VSIFree(page);
	return status;
}
static void install_pages(const char *prefix) {
	VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
	calls->stat = page_stat;
	calls->open = page_open;
	calls->tell = page_tell;
	calls->seek = page_seek;
	calls->read = page_read;
	calls->eof = page_eof;
	calls->close = page_close;
	VSIInstallPluginHandler(prefix, calls);
}
*/
import "C"

import (
	"fmt"
	"sync"

	"github.com/rofdd/rofdd/internal/files/ifd"
)

const pagePrefix = "/vsipage/"

// GDAL keeps the prefix, so it is never freed.
var installPages = sync.OnceFunc(func() { listen(func(*texts) { C.install_pages(C.CString(pagePrefix)) }) })

// PageName names a view of a TIFF whose chain starts at one directory, and ends at the link of the same
// or a later one. Opening it costs the same for any page, where GTIFF_DIR walks the whole chain.
func PageName(path string, l ifd.Layout, first, link int64) string {
	installPages()
	bigEndian := 0
	if l.BigEndian {
		bigEndian = 1
	}
	return fmt.Sprintf("%s%d,%d,%d,%d/%s/page.tif", pagePrefix, l.Word(), bigEndian, first, link, path)
}
