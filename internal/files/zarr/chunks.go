package zarr

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// grid is one array: a folder of chunks, and the .zarray that describes them.
type grid struct {
	array.Flat // the type and byte order of a chunk's values, and the shape of the array
	folder     string
	doc        object
	chunk      []int
	fill       float64
	fortran    bool
	separator  string
	codecs     []object // the filters, and then the compressor
}

// code is NumPy's name for a type, without its byte order.
func code(t sample.Type) string {
	letter := "i"
	if t.Float {
		letter = "f"
	} else if t.Lo == 0 {
		letter = "u"
	}
	return fmt.Sprint(letter, t.Size)
}

func lengths(value any) (list []int) {
	for _, item := range as[[]any](value) {
		n, _ := number(item)
		if n != math.Trunc(n) {
			n = 0
		}
		list = append(list, int(min(max(n, -1), 1<<62)))
	}
	return list
}

func readGrid(folder string) (*grid, error) {
	doc, err := readDocument(filepath.Join(folder, ".zarray"))
	if err != nil {
		return nil, err
	}
	g := &grid{folder: folder, doc: doc, chunk: lengths(doc["chunks"]), fortran: doc["order"] == "F", separator: cmp.Or(as[string](doc["dimension_separator"]), ".")}
	if version, _ := number(doc["zarr_format"]); version != 2 || as[[]any](doc["shape"]) == nil || !g.fortran && doc["order"] != "C" || g.separator != "." && g.separator != "/" {
		return nil, fmt.Errorf("%s is missing, or describes no array of Zarr v2; get the store again", filepath.Join(folder, ".zarray"))
	}
	dtype := as[string](doc["dtype"])
	kind := strings.TrimLeft(dtype, "<>|")
	g.Half, g.BigEndian = kind == "f2", strings.HasPrefix(dtype, ">")
	i := slices.IndexFunc(sample.Types, func(t sample.Type) bool { return code(t) == kind || g.Half && t.Float })
	if i < 0 {
		return nil, fmt.Errorf("its values are of the type %v, and only real numbers can be denoised; convert them with astype", doc["dtype"])
	}
	g.Head.Type = sample.Types[i]
	for _, n := range lengths(doc["shape"]) {
		g.Head.Axes = append(g.Head.Axes, array.Axis{Len: n})
	}
	fill, _ := number(doc["fill_value"])
	g.fill = g.Head.Type.Nearest(fill)
	if g.codecs = objects(doc["filters"]); doc["compressor"] != nil {
		g.codecs = append(g.codecs, as[object](doc["compressor"]))
	}
	if err := array.CheckShape(g.Head.Shape()); err != nil {
		return nil, err
	}
	return g, nest.CheckChunk(g.chunk, g.Head)
}

func (g *grid) size() int {
	if g.Half {
		return 2
	}
	return g.Head.Type.Size
}

func (g *grid) chunkBytes() int { return array.Slab{Count: g.chunk}.Len() * g.size() }

// room holds a chunk even if compression has made it larger.
func (g *grid) room() int { return g.chunkBytes() + g.chunkBytes()/8 + 1<<12 }

func (g *grid) checkCodecs() error {
	dtype := as[string](g.doc["dtype"])
	for i, c := range g.codecs {
		// Only the last may change the size.
		switch id, last := as[string](c["id"]), i == len(g.codecs)-1; {
		case id == "bz2" && last, id == "shuffle" && g.chunkBytes()%elementSize(c) == 0:
		case id == "delta" && !g.Half && c["dtype"] == dtype && (c["astype"] == nil || c["astype"] == dtype):
		case !last, id == "lzma" && c["format"] != nil && fmt.Sprint(c["format"]) != "1", id == "delta", id != strings.ToLower(id), !gdal.Codec{Name: id}.Known():
			return fmt.Errorf("its chunks are encoded with %q, which cannot be decoded here; store it again with blosc, zstd, zlib, gzip or lz4, and no filter", id)
		}
	}
	return nil
}

func elementSize(c object) int {
	if size, ok := number(c["elementsize"]); !ok {
		return 4
	} else if size > 1 {
		return int(min(size, 1<<20))
	}
	return 1
}

// codec translates the settings of numcodecs to GDAL's.
func (g *grid) codec(c object) gdal.Codec {
	codec := gdal.Codec{Name: as[string](c["id"]), Options: []string{fmt.Sprint("TYPESIZE=", g.size()), "NUM_THREADS=1"}}
	for _, key := range []string{"cname", "clevel", "shuffle", "blocksize", "level", "acceleration", "preset", "dtype"} {
		value := strings.TrimLeft(fmt.Sprint(c[key]), "|")
		if key == "shuffle" {
			value = cmp.Or(map[string]string{"0": "NONE", "2": "BIT", "-1": "BYTE"}[value], value)
		}
		// A level below 1 asks for the default, or for none; any level is decoded alike.
		if level, _ := number(c[key]); c[key] != nil && (key != "level" || level >= 1) {
			codec.Options = append(codec.Options, strings.ToUpper(key)+"="+value)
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
	for _, c := range slices.Backward(g.codecs) {
		switch {
		case err != nil:
		case c["id"] == "shuffle":
			data = transposed(data, elementSize(c))
		case c["id"] == "bz2":
			data, err = io.ReadAll(io.LimitReader(bzip2.NewReader(bytes.NewReader(data)), int64(g.room())))
		default:
			data, err = g.codec(c).Decode(data, make([]byte, g.chunkBytes()))
		}
	}
	if err == nil && len(data) != g.chunkBytes() {
		err = fmt.Errorf("it holds %d bytes, not %d", len(data), g.chunkBytes())
	}
	return data, err
}

func (g *grid) encode(data []byte) (_ []byte, err error) {
	for _, c := range g.codecs {
		if c["id"] == "shuffle" {
			data = transposed(data, max(len(data)/elementSize(c), 1))
		} else if data, err = g.codec(c).Encode(data, make([]byte, g.room())); err != nil {
			break
		}
	}
	return data, err
}

func (g *grid) name(block array.Slab) string {
	var indices []string
	for i, at := range block.Start {
		indices = append(indices, strconv.Itoa(at/g.chunk[i]))
	}
	return filepath.Join(g.folder, strings.Join(indices, g.separator))
}

// findNesting sees the nested keys of a store from before they were declared. Its chunks would all seem missing.
func (g *grid) findNesting() {
	if g.doc["dimension_separator"] != nil {
		return
	}
	folder, err := os.Open(g.folder)
	if err != nil {
		return
	}
	defer folder.Close()
	entries, _ := folder.ReadDir(16)
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.IsDir() && strings.Trim(e.Name(), "0123456789") == "" }) {
		g.separator = "/"
	}
}

func (g *grid) load(block array.Slab) ([]byte, error) {
	data, err := readAtMost(g.name(block), g.room())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil {
		data, err = g.decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("the chunk %s is cut short or damaged (%w); get the store again", g.name(block), err)
	}
	if !g.fortran && block.Len()*g.size() == len(data) {
		return data, nil
	}
	cut := make([]byte, block.Len()*g.size())
	array.Move(cut, array.Steps(block.Count, g.size(), false), data, array.Steps(g.chunk, g.size(), g.fortran), block.Count, g.size())
	return cut, nil
}

func (g *grid) reader(scratch string) *nest.Cache {
	g.findNesting()
	return &nest.Cache{Flat: g.Flat, Block: g.chunk, Scratch: scratch, Fill: g.fill, Load: g.load}
}

// store writes one chunk, at its full size even on an edge.
func (g *grid) store(values array.Reader, block array.Slab) error {
	data := bytes.Repeat(array.Numbers(g.Head.Type, g.fill).Bytes(), array.Slab{Count: g.chunk}.Len())
	if err := nest.Pack(values, block, data, array.Steps(g.chunk, g.size(), g.fortran)); err != nil {
		return err
	}
	if g.BigEndian {
		sample.Swap(data, g.size())
	}
	data, err := g.encode(data)
	if err = cmp.Or(err, stage.MakeFolder(filepath.Dir(g.name(block)))); err != nil {
		return err
	}
	return os.WriteFile(g.name(block), data, 0o666)
}
