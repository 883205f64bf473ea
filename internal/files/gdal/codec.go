package gdal

/*
#include <stdbool.h>
#include <cpl_compressor.h>
#include <cpl_vsi.h>

static bool run_codec(const CPLCompressor *codec, void *in, size_t length, void *out, size_t *size, char **options) {
	return codec && codec->pfnFunc(in, length, &out, size, options, codec->user_data);
}
*/
import "C"

import (
	"errors"
	"unsafe"
)

// Codec is one of GDAL's compressors or filters, such as blosc. Several goroutines may use it at once.
type Codec struct {
	Name    string
	Options []string // each KEY=VALUE
}

// Known says whether this GDAL has the codec.
func (c Codec) Known() (known bool) {
	listen(func(t *texts) { known = C.CPLGetCompressor(t.one(c.Name)) != nil })
	return known
}

// Encode returns the part of room that it fills.
func (c Codec) Encode(data, room []byte) ([]byte, error) {
	return c.run(func(name *C.char) *C.CPLCompressor { return C.CPLGetCompressor(name) }, data, room)
}

// Decode returns the part of room that it fills. Blosc wants room of the very size.
func (c Codec) Decode(data, room []byte) ([]byte, error) {
	return c.run(func(name *C.char) *C.CPLCompressor { return C.CPLGetDecompressor(name) }, data, room)
}

func (c Codec) run(find func(*C.char) *C.CPLCompressor, data, room []byte) ([]byte, error) {
	if len(data) == 0 {
		return nil, errors.New("it is empty")
	}
	size, done := C.size_t(len(room)), C.bool(false)
	h := listen(func(t *texts) {
		done = C.run_codec(find(t.one(c.Name)), unsafe.Pointer(&data[0]), C.size_t(len(data)), unsafe.Pointer(&room[0]), &size, t.list(c.Options))
	})
	if h.warning = "it does not fit its codec"; !done || size > C.size_t(len(room)) {
		return nil, h.err()
	}
	return room[:size], nil
}
