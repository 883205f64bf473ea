package gdal

/*
#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <cpl_conv.h>
#include <cpl_vsi.h>

// The system's number for the first write that has failed, until it is taken.
static atomic_int failure;
static int take_failure(void) { return atomic_exchange(&failure, 0); }
static int seen(int failed) {
	int none = 0;
	if (failed) atomic_compare_exchange_strong(&failure, &none, errno ? errno : EIO);
	return failed ? -1 : 0;
}

// A name is /PATH. What is buffered is flushed here before a read or a seek, which would drop the error.
typedef struct { VSILFILE *file; int buffered; } watched_t;

static int watch_flush(void *handle) {
	watched_t *w = handle;
	int buffered = w->buffered;
	w->buffered = errno = 0;
	return seen(buffered && VSIFFlushL(w->file));
}
static void *watch_open(void *unused, const char *name, const char *access) {
	watched_t w = {VSIFOpenL(name, access), 0};
	seen(!w.file && strpbrk(access, "wa"));
	return w.file ? memcpy(CPLMalloc(sizeof w), &w, sizeof w) : NULL;
}
static size_t watch_write(void *handle, const void *data, size_t size, size_t count) {
	watched_t *w = handle;
	errno = 0;
	size_t done = VSIFWriteL(data, size, count, w->file);
	seen(size && done < count);
	w->buffered = 1;
	return done;
}
static size_t watch_read(void *w, void *data, size_t size, size_t count) {
	return watch_flush(w) ? 0 : VSIFReadL(data, size, count, ((watched_t *)w)->file);
}
static vsi_l_offset watch_tell(void *w) { return VSIFTellL(((watched_t *)w)->file); }
static int watch_seek(void *w, vsi_l_offset offset, int whence) {
	if (whence == SEEK_SET && offset == watch_tell(w)) return VSIFSeekL(((watched_t *)w)->file, offset, whence);
	return watch_flush(w) | VSIFSeekL(((watched_t *)w)->file, offset, whence);
}
static int watch_eof(void *w) { return VSIFEofL(((watched_t *)w)->file); }
static int watch_truncate(void *w, vsi_l_offset size) { return watch_flush(w) | seen(VSIFTruncateL(((watched_t *)w)->file, size)); }
static int watch_close(void *w) {
	int status = watch_flush(w);
	status |= seen(VSIFCloseL(((watched_t *)w)->file));
	VSIFree(w);
	return status;
}
static int watch_stat(void *unused, const char *name, VSIStatBufL *info, int flags) { return VSIStatExL(name, info, flags); }
static int watch_unlink(void *unused, const char *name) { return VSIUnlink(name); }
static int watch_rename(void *unused, const char *from, const char *to) { return VSIRename(from, to); }
static int watch_rmdir(void *unused, const char *name) { return VSIRmdir(name); }
static char **watch_list(void *unused, const char *name, int most) { return VSIReadDirEx(name, most); }
static int watch_mkdir(void *unused, const char *name, long mode) {
	int status = VSIMkdir(name, mode);
	seen(status && errno != EEXIST);
	return status;
}
static void install_watch(const char *prefix) {
	VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
	calls->stat = watch_stat;
	calls->unlink = watch_unlink;
	calls->rename = watch_rename;
	calls->mkdir = watch_mkdir;
	calls->rmdir = watch_rmdir;
	calls->read_dir = watch_list;
	calls->open = watch_open;
	calls->tell = watch_tell;
	calls->seek = watch_seek;
	calls->read = watch_read;
	calls->eof = watch_eof;
	calls->write = watch_write;
	calls->flush = watch_flush;
	calls->truncate = watch_truncate;
	calls->close = watch_close;
	VSIInstallPluginHandler(prefix, calls);
}
*/
import "C"

import (
	"image"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

// Many drivers pass over a write that fails, and all do for a sidecar. So they write through
// a file system of ours, which sees each failure whatever the driver makes of it.
const watchPrefix = "/vsiwatch/"

// GDAL keeps the prefix, so it is never freed.
var installWatch = sync.OnceFunc(func() { listen(func(*texts) { C.install_watch(C.CString(watchPrefix)) }) })

// OpensFiles says whether the driver leaves its files to a library that opens them itself, and so cannot be watched.
func (d Driver) OpensFiles() bool {
	return d.Item("DCAP_VIRTUALIO", "") == ""
}

// watched returns the name by which the driver is to write a path.
func (d Driver) watched(path string) string {
	absolute, err := filepath.Abs(path)
	if err != nil || path == "" || strings.HasPrefix(path, "/vsi") || d.OpensFiles() {
		return path
	}
	installWatch()
	return watchPrefix + absolute
}

// Unwatched takes the name by which GDAL wrote a file out of a text, and leaves the path.
func Unwatched(text string) string { return strings.ReplaceAll(text, watchPrefix, "") }

// written is for calls that write. It gives the system's own error, or else what GDAL has said.
func written(said error) error {
	if number := C.take_failure(); number != 0 {
		return syscall.Errno(number)
	}
	return said
}

// prove reads all of a file whose writing could not be watched.
func prove(path string) error {
	ds, err := Open(path)
	if err != nil {
		return err
	}
	defer ds.Discard()
	for n := 1; n <= ds.Bands(); n++ {
		block := ds.Band(n).Block()
		for y := 0; y*block.Y < ds.Size().Y && err == nil; y++ {
			for x := 0; x*block.X < ds.Size().X && err == nil; x++ {
				err = ds.Band(n).TryBlock(image.Pt(x, y))
			}
		}
	}
	return err
}
