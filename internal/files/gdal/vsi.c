// Three file systems for GDAL, each a thin layer over the real one. They differ in how a name leads to a file.

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <cpl_conv.h>
#include <cpl_vsi.h>

// A file in which two words may be shown in place of those that it has.
typedef struct {
	VSILFILE *file;
	int buffered;
	unsigned long long word, big_endian, first, link;
} file_t;

// A resolver returns the real name, which the caller frees, or NULL if there is none.
typedef char *resolver_t(const char *name, file_t *f);

// A name is /PATH.
static char *watched(const char *name, file_t *f) { return CPLStrdup(name); }

// A name is ID/PATH. It stands for /PATH, unless a link in memory says otherwise.
static char *overlaid(const char *name, file_t *f) {
	char link[8192];
	snprintf(link, sizeof link, "/vsimem/overlay/%s.link", name);
	const char *target = (const char *)VSIGetMemFileBuffer(link, NULL, 0);
	return target || (target = strchr(name, '/')) ? CPLStrdup(target) : NULL;
}

// A name is WORD,BIG_ENDIAN,FIRST,LINK/PATH/page.tif. No other name exists, so a page has no sidecars.
static char *paged(const char *name, file_t *f) {
	const char *path = strchr(name, '/'), *leaf = strrchr(name, '/');
	if (path == leaf || strcmp(leaf, "/page.tif")) return NULL;
	if (sscanf(name, "%llu,%llu,%llu,%llu", &f->word, &f->big_endian, &f->first, &f->link) != 4 || f->word > 8) return NULL;
	char *copy = CPLStrdup(path + 1);
	copy[leaf - path - 1] = 0;
	return copy;
}

// The system's number for the first write that has failed, until it is taken.
static atomic_int failure;
int rofdd_take_failure(void) { return atomic_exchange(&failure, 0); }
static int seen(int failed) {
	int none = 0;
	if (failed) atomic_compare_exchange_strong(&failure, &none, errno ? errno : EIO);
	return failed ? -1 : 0;
}

static int vsi_stat(void *resolve, const char *name, VSIStatBufL *info, int flags) {
	char *path = ((resolver_t *)resolve)(name, &(file_t){0});
	int status = path ? VSIStatExL(path, info, flags) : -1;
	VSIFree(path);
	return status;
}
static void *vsi_open(void *resolve, const char *name, const char *access) {
	file_t f = {0};
	char *path = resolve != watched && strpbrk(access, "wa+") ? NULL : ((resolver_t *)resolve)(name, &f);
	if (path) seen(!(f.file = VSIFOpenL(path, access)) && strpbrk(access, "wa"));
	VSIFree(path);
	return f.file ? memcpy(CPLMalloc(sizeof f), &f, sizeof f) : NULL;
}

#define REAL(handle) (((file_t *)(handle))->file)

// What is buffered is flushed before a read or a seek, which would drop the error.
static int vsi_flush(void *handle) {
	file_t *f = handle;
	int buffered = f->buffered;
	f->buffered = errno = 0;
	return seen(buffered && VSIFFlushL(f->file));
}
static size_t vsi_write(void *f, const void *data, size_t size, size_t count) {
	errno = 0;
	size_t done = VSIFWriteL(data, size, count, REAL(f));
	seen(size && done < count);
	((file_t *)f)->buffered = 1;
	return done;
}

// patch shows a word at a place of the file, in data that was read from start on.
static void patch(file_t *f, unsigned char *data, vsi_l_offset start, size_t length, vsi_l_offset place, unsigned long long value) {
	for (unsigned i = 0; i < f->word; i++)
		if (place + i >= start && place + i - start < length) data[place + i - start] = value >> 8 * (f->big_endian ? f->word - 1 - i : i);
}
static size_t vsi_read(void *handle, void *data, size_t size, size_t count) {
	file_t *f = handle;
	vsi_l_offset start = VSIFTellL(f->file);
	count = vsi_flush(f) ? 0 : VSIFReadL(data, size, count, f->file);
	patch(f, data, start, size * count, f->word, f->first);
	patch(f, data, start, size * count, f->link, 0);
	return count;
}
static vsi_l_offset vsi_tell(void *f) { return VSIFTellL(REAL(f)); }
static int vsi_seek(void *f, vsi_l_offset offset, int whence) {
	int status = whence == SEEK_SET && offset == vsi_tell(f) ? 0 : vsi_flush(f);
	return status | VSIFSeekL(REAL(f), offset, whence);
}
static int vsi_eof(void *f) { return VSIFEofL(REAL(f)); }
static int vsi_truncate(void *f, vsi_l_offset size) { return vsi_flush(f) ? -1 : seen(VSIFTruncateL(REAL(f), size)); }
static int vsi_close(void *f) {
	int status = vsi_flush(f);
	status |= seen(VSIFCloseL(REAL(f)));
	VSIFree(f);
	return status;
}

static int vsi_unlink(void *unused, const char *name) { return VSIUnlink(name); }
static int vsi_rename(void *unused, const char *from, const char *to) { return VSIRename(from, to); }
static int vsi_rmdir(void *unused, const char *name) { return VSIRmdir(name); }
static char **vsi_list(void *unused, const char *name, int most) { return VSIReadDirEx(name, most); }
static int vsi_mkdir(void *unused, const char *name, long mode) {
	int status = VSIMkdir(name, mode);
	seen(status && errno != EEXIST);
	return status;
}

void rofdd_install_file_systems(void) {
	VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
	calls->stat = vsi_stat, calls->open = vsi_open, calls->close = vsi_close;
	calls->tell = vsi_tell, calls->seek = vsi_seek, calls->read = vsi_read, calls->eof = vsi_eof;
	calls->pUserData = overlaid;
	VSIInstallPluginHandler("/vsioverlay/", calls);
	calls->pUserData = paged;
	VSIInstallPluginHandler("/vsipage/", calls);
	calls->write = vsi_write, calls->flush = vsi_flush, calls->truncate = vsi_truncate;
	calls->unlink = vsi_unlink, calls->rename = vsi_rename, calls->mkdir = vsi_mkdir, calls->rmdir = vsi_rmdir, calls->read_dir = vsi_list;
	calls->pUserData = watched;
	VSIInstallPluginHandler("/vsiwatch/", calls);
	VSIFreeFilesystemPluginCallbacksStruct(calls);
}
