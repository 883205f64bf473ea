package hdf5

/*
#cgo pkg-config: hdf5
#cgo CFLAGS: -DH5_USE_110_API
#cgo LDFLAGS: -lhdf5_hl
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <hdf5.h>
#include <hdf5_hl.h>

static herr_t innermost(unsigned n, const H5E_error2_t *e, void *text) {
	if (n == 0 && e->desc) snprintf(text, 256, "%s", e->desc);
	return 0;
}
static void last_error(char *text) { H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, text); }

static int deepest; // a visit ends with the first path that is deeper
static herr_t note(const char *name, void *list) { return fwrite(name, strlen(name) + 1, 1, list) == 1 ? 0 : -1; }
static herr_t note_link(hid_t at, const char *name, const H5L_info_t *info, void *list) { return note(name, list); }
static herr_t note_path(hid_t at, const char *name, const H5L_info_t *info, void *list) {
	int depth = 1;
	for (const char *c = name; *c; c++) depth += *c == '/';
	return note(name, list) < 0 ? -1 : depth > deepest;
}
static herr_t note_attr(hid_t at, const char *name, const H5A_info_t *info, void *list) { return note(name, list); }
static herr_t list_names(hid_t at, int what, int depth, char **text, size_t *size) {
	deepest = depth;
	FILE *list = open_memstream(text, size);
	if (!list) return -1;
	herr_t status = what == 0 ? H5Aiterate2(at, H5_INDEX_NAME, H5_ITER_INC, NULL, note_attr, list)
		: what == 1 ? H5Literate(at, H5_INDEX_NAME, H5_ITER_INC, NULL, note_link, list)
		: H5Lvisit(at, H5_INDEX_NAME, H5_ITER_INC, note_path, list);
	fclose(list);
	return status;
}

static int link_info(hid_t at, const char *name, haddr_t *address, size_t *size) {
	H5L_info_t info;
	if (H5Lget_info(at, name, &info, H5P_DEFAULT) < 0) return H5L_TYPE_ERROR;
	if (info.type == H5L_TYPE_HARD) *address = info.u.address; else *size = info.u.val_size;
	return info.type;
}

static herr_t keep_scale(hid_t data, unsigned axis, hid_t scale, void *kept) {
	H5Iinc_ref(*(hid_t *)kept = scale);
	return 1;
}
static hid_t open_scale(hid_t data, unsigned axis, int index) {
	hid_t kept = -1;
	H5DSiterate_scales(data, axis, &index, keep_scale, &kept);
	return kept;
}
*/
import "C"

import (
	"cmp"
	"errors"
	"path"
	"slices"
	"strings"
	"unsafe"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/sample"
)

type id = C.hid_t

// calls owns the handles and strings of some calls, and keeps their first failure.
// The library refuses a handle that failed to open, so the calls after a failure do no harm.
type calls struct {
	ids   []id
	texts []unsafe.Pointer
	err   error
}

func call(work func(*calls) error) (err error) {
	nest.Exclusively(func() { err = (&calls{}).scope(work) })
	return err
}

// scope closes what work opens as soon as it returns.
func (*calls) scope(work func(*calls) error) error {
	c := &calls{}
	err := work(c)
	for _, handle := range slices.Backward(c.ids) {
		c.ok(C.H5Idec_ref(handle))
	}
	for _, p := range c.texts {
		C.free(p)
	}
	return cmp.Or(c.err, err)
}

func (c *calls) ok(status C.herr_t) {
	if status < 0 && c.err == nil {
		var text [256]C.char
		C.last_error(&text[0])
		c.err = libraryError{errors.New(strings.Join(strings.Fields(cmp.Or(C.GoString(&text[0]), "libhdf5 gave no reason")), " "))}
	}
}

type libraryError struct{ error }

// try owns a handle that may have failed to open.
func (c *calls) try(handle id) id {
	if handle >= 0 {
		c.ids = append(c.ids, handle)
	}
	return handle
}

func (c *calls) own(handle id) id {
	c.ok(C.herr_t(min(handle, 0)))
	return c.try(handle)
}

func (c *calls) text(s string) *C.char {
	p := C.CString(s)
	c.texts = append(c.texts, unsafe.Pointer(p))
	return p
}

func (c *calls) object(at id, name string) id { return c.try(C.H5Oopen(at, c.text(name), 0)) }

func isDataset(object id) bool { return C.H5Iget_type(object) == C.H5I_DATASET }

// fetch returns a text from a function that gives its length first.
func fetch(get func(*C.char, C.size_t) C.ssize_t) string {
	text := make([]C.char, max(get(nil, 0), 0)+1)
	get(&text[0], C.size_t(len(text)))
	return C.GoString(&text[0])
}

// What names can list.
const (
	attributes = iota
	members
	descendants
)

func (c *calls) names(at id, what C.int) []string {
	var size C.size_t
	text := new(*C.char)
	status := C.list_names(at, what, array.MostDepth, text, &size)
	defer C.free(unsafe.Pointer(*text))
	if c.ok(status); status > 0 {
		c.err = cmp.Or(c.err, fault.Input(array.CheckDepth(array.MostDepth+1)))
		return nil
	}
	return strings.FieldsFunc(C.GoStringN(*text, C.int(size)), func(r rune) bool { return r == 0 })
}

// link is hard if it has an address, external if it has a file, and else soft.
type link struct {
	exists       bool
	address      uint64
	file, target string
}

func (c *calls) link(at id, name string) link {
	var address C.haddr_t
	var size C.size_t
	kind := C.link_info(at, c.text(name), &address, &size)
	l := link{exists: kind != C.H5L_TYPE_ERROR, address: uint64(address)}
	if size > 0 {
		value := make([]byte, size)
		c.ok(C.H5Lget_val(at, c.text(name), unsafe.Pointer(&value[0]), size, 0))
		if l.target = strings.TrimRight(string(value), "\x00"); kind == C.H5L_TYPE_EXTERNAL {
			l.file, l.target, _ = strings.Cut(string(value[1:max(size-1, 1)]), "\x00")
		}
	}
	return l
}

// resolve follows the soft links of a path, as far as the first external link, which it returns too.
func (c *calls) resolve(file id, name string) (string, link) {
	done, rest := "/", nest.Parts(name)
	for hops := 0; len(rest) > 0 && hops < 32; {
		switch l := c.link(file, path.Join(done, rest[0])); {
		case l.file != "" || !l.exists:
			return path.Join(done, path.Join(rest...)), l
		case l.target == "":
			done, rest = path.Join(done, rest[0]), rest[1:]
		case path.IsAbs(l.target):
			done, rest, hops = "/", append(nest.Parts(l.target), rest[1:]...), hops+1
		default:
			rest, hops = append(nest.Parts(l.target), rest[1:]...), hops+1
		}
	}
	return done, link{}
}

// scales opens the dimension scales of an axis.
func (c *calls) scales(data id, axis int) (list []id) {
	for i := range C.H5DSget_num_scales(data, C.uint(axis)) {
		if scale := c.try(C.open_scale(data, C.uint(axis), i)); scale >= 0 {
			list = append(list, scale)
		}
	}
	return list
}

func sizes(list []int) *C.hsize_t {
	converted := make([]C.hsize_t, len(list)+1)
	for i, n := range list {
		converted[i] = C.hsize_t(n)
	}
	return &converted[0]
}

// lengths returns the list that a function fills and counts.
func lengths(get func(*C.hsize_t) C.int) (list []int) {
	var room [C.H5S_MAX_RANK]C.hsize_t
	for _, n := range room[:max(get(&room[0]), 0)] {
		list = append(list, int(min(n, 1<<62)))
	}
	return list
}

func (c *calls) shape(data id) []int {
	space := c.own(C.H5Dget_space(data))
	return lengths(func(room *C.hsize_t) C.int { return C.H5Sget_simple_extent_dims(space, room, nil) })
}

func (c *calls) space(shape []int) id {
	return c.own(C.H5Screate_simple(C.int(len(shape)), sizes(shape), nil))
}

// standard returns the library's type for one of ours.
func (c *calls) standard(t sample.Type, bigEndian bool) id {
	kind := c.own(C.H5Tcopy(map[string]id{
		"Byte": C.H5T_STD_U8LE_g, "Int8": C.H5T_STD_I8LE_g, "UInt16": C.H5T_STD_U16LE_g, "Int16": C.H5T_STD_I16LE_g,
		"UInt32": C.H5T_STD_U32LE_g, "Int32": C.H5T_STD_I32LE_g, "UInt64": C.H5T_STD_U64LE_g, "Int64": C.H5T_STD_I64LE_g,
		"Float32": C.H5T_IEEE_F32LE_g, "Float64": C.H5T_IEEE_F64LE_g,
	}[t.Name]))
	if bigEndian {
		c.ok(C.H5Tset_order(kind, C.H5T_ORDER_BE))
	}
	return kind
}

// sampleOf returns our nearest type to one of the library's, if that is of real numbers.
func sampleOf(kind id) (sample.Type, bool) {
	class, size := C.H5Tget_class(kind), int(C.H5Tget_size(kind))
	if class != C.H5T_INTEGER && class != C.H5T_FLOAT {
		return sample.Type{}, false
	}
	float := class == C.H5T_FLOAT
	signed := float || C.H5Tget_sign(kind) != C.H5T_SGN_NONE
	i := slices.IndexFunc(sample.Types, func(t sample.Type) bool { return t.Float == float && t.Lo < 0 == signed && t.Size >= min(size, 8) })
	return sample.Types[i], true
}

// transfer reads or writes a slab, as values of a type in the machine's byte order.
func (c *calls) transfer(data id, s array.Slab, t sample.Type, bytes []byte, write bool) {
	space := c.own(C.H5Dget_space(data))
	c.ok(C.H5Sselect_hyperslab(space, C.H5S_SELECT_SET, sizes(s.Start), nil, sizes(s.Count), nil))
	if c.err == nil && write {
		c.ok(C.H5Dwrite(data, c.standard(t, false), c.space(s.Count), space, 0, unsafe.Pointer(&bytes[0])))
	} else if c.err == nil {
		c.ok(C.H5Dread(data, c.standard(t, false), c.space(s.Count), space, 0, unsafe.Pointer(&bytes[0])))
	}
}
