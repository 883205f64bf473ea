package zarr

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/sample"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func withSum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

func withoutSum(data []byte) ([]byte, error) {
	n := len(data) - crc32.Size
	if n < 0 || binary.LittleEndian.Uint32(data[n:]) != crc32.Checksum(data[:n], castagnoli) {
		return nil, errors.New("it does not match its CRC-32C")
	}
	return data[:n], nil
}

// id is the name that numcodecs has for a codec.
func id(c object) string { return strings.TrimPrefix(as[string](c["id"]), "numcodecs.") }

// isFilter says whether a codec keeps the size.
func isFilter(c object) bool { return id(c) == "shuffle" || id(c) == "delta" }

func (g *grid) decodes(c object) bool {
	switch name := id(c); name {
	case "bz2":
		return true
	case "crc32c":
		return c["location"] != "start"
	case "shuffle":
		return g.chunkBytes()%elementSize(c) == 0
	case "delta":
		return !g.Half && c["dtype"] == g.dtype() && (c["astype"] == nil || c["astype"] == g.dtype())
	default:
		return (name != "lzma" || c["format"] == nil || fmt.Sprint(c["format"]) == "1") &&
			name == strings.ToLower(name) && gdal.Codec{Name: name}.Known()
	}
}

// checkCodecs wants filters, and then at most one compressor among checksums.
func (g *grid) checkCodecs() error {
	resized, packed := false, false
	for _, c := range g.codecs {
		if g.refusal == nil && (!g.decodes(c) || resized && isFilter(c) || packed && id(c) != "crc32c") {
			return fmt.Errorf("its chunks are encoded with %q, which cannot be decoded here; "+
				"store it again with one of blosc, zstd, zlib, gzip and lz4, and no filter", as[string](c["id"]))
		}
		resized, packed = !isFilter(c), packed || !isFilter(c) && id(c) != "crc32c"
	}
	return g.refusal
}

func elementSize(c object) int {
	if size, ok := number(c["elementsize"]); !ok {
		return 4
	} else if size > 1 {
		return int(min(size, 1<<20))
	}
	return 1
}

// shuffleOf returns GDAL's name for the shuffle of Blosc.
func shuffleOf(c object) string {
	names := map[string]string{"0": "NONE", "NONE": "NONE", "noshuffle": "NONE", "2": "BIT", "BIT": "BIT", "bitshuffle": "BIT"}
	return cmp.Or(names[fmt.Sprint(c["shuffle"])], "BYTE")
}

// codec translates the settings of numcodecs to GDAL's.
func (g *grid) codec(c object) gdal.Codec {
	codec := gdal.Codec{Name: id(c), Options: []string{fmt.Sprint("TYPESIZE=", g.size()), "NUM_THREADS=1", "SHUFFLE=" + shuffleOf(c)}}
	for _, key := range []string{"cname", "clevel", "blocksize", "level", "acceleration", "preset", "dtype"} {
		// A level below 1 asks for the default, or for none; any level is decoded alike.
		if level, _ := number(c[key]); c[key] != nil && (key != "level" || level >= 1) {
			codec.Options = append(codec.Options, strings.ToUpper(key)+"="+strings.TrimLeft(fmt.Sprint(c[key]), "|"))
		} else if key == "level" && id(c) == "zstd" {
			codec.Options = append(codec.Options, "LEVEL=3") // zstd's own default; GDAL's is far slower
		}
	}
	return codec
}

// transposed returns a matrix of bytes with that many rows, column by column.
func transposed(data []byte, rows int) []byte {
	moved, columns := make([]byte, len(data)), len(data)/rows
	for row := range rows {
		for column, b := range data[row*columns:][:columns] {
			moved[column*rows+row] = b
		}
	}
	return moved
}

func (g *grid) decode(data []byte) (_ []byte, err error) {
	for i, c := range slices.Backward(g.codecs) {
		sums := slices.DeleteFunc(slices.Clone(g.codecs[:i]), isFilter)
		switch {
		case err != nil:
		case id(c) == "crc32c":
			data, err = withoutSum(data)
		case id(c) == "shuffle":
			data = transposed(data, elementSize(c))
		case id(c) == "bz2":
			data, err = io.ReadAll(io.LimitReader(bzip2.NewReader(bytes.NewReader(data)), int64(g.room())))
		default:
			data, err = g.codec(c).Decode(data, make([]byte, g.chunkBytes()+len(sums)*crc32.Size))
		}
	}
	if err == nil && len(data) != g.chunkBytes() {
		err = fmt.Errorf("it holds %d bytes, not %d", len(data), g.chunkBytes())
	}
	return data, err
}

// encode takes values in the machine's byte order.
func (g *grid) encode(data []byte) (_ []byte, err error) {
	if g.BigEndian {
		sample.Swap(data, g.size())
	}
	for _, c := range g.codecs {
		switch {
		case err != nil:
		case id(c) == "crc32c":
			data = withSum(data)
		case id(c) == "shuffle":
			data = transposed(data, max(len(data)/elementSize(c), 1))
		default:
			data, err = g.codec(c).Encode(data, make([]byte, g.room()))
		}
	}
	return data, err
}
