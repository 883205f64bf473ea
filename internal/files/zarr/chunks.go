package zarr

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

// grid is one array: a folder of chunks, and the document that describes them.
type grid struct {
	array.Flat // the type and byte order of a chunk's values, and the shape of the array
	folder     string
	version    version
	doc        object
	chunk      []int
	shard      *shard // nil if each chunk is a file
	fill       float64
	order      []int    // of the axes in a chunk, slowest first
	prefix     []string // of a chunk's key
	separator  string
	codecs     []object // from the values to the file, as numcodecs describes them
	refusal    error    // why the values cannot be read, though the array can be listed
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

func numpyType(kind string, bigEndian bool) string {
	if strings.HasSuffix(kind, "1") {
		return "|" + kind
	} else if bigEndian {
		return ">" + kind
	}
	return "<" + kind
}

func (g *grid) dtype() string { return numpyType(code(g.Head.Type), g.BigEndian) }

func readGrid(folder string) (_ *grid, err error) {
	g := &grid{folder: folder, version: versionOf(folder)}
	name := filepath.Join(folder, g.version.file(".zarray"))
	if g.doc, err = readDocument(name); err != nil {
		return nil, err
	}
	for _, n := range lengths(g.doc["shape"]) {
		g.Head.Axes = append(g.Head.Axes, array.Axis{Len: n})
	}
	kind, sound := map[version]func() (string, bool){v2: g.parseV2, v3: g.parseV3}[g.version]()
	format, _ := number(g.doc["zarr_format"])
	if !sound || format != float64(g.version) || as[[]any](g.doc["shape"]) == nil || g.separator != "." && g.separator != "/" {
		return nil, fmt.Errorf("%s is missing, or describes no array of Zarr v%d; get the store again", name, g.version)
	}
	g.Half = kind == "f2"
	i := slices.IndexFunc(sample.Types, func(t sample.Type) bool { return code(t) == kind || g.Half && t.Float })
	if i < 0 {
		return nil, fmt.Errorf("its values are of the type %v, and only real numbers can be denoised; convert them with astype",
			cmp.Or(as[string](g.doc["dtype"]), kind, "of a record"))
	}
	g.Head.Type = sample.Types[i]
	g.fill = g.Head.Type.Nearest(g.readFill())
	if err := array.CheckShape(g.Head.Shape()); err != nil {
		return nil, err
	}
	if err = nest.CheckChunk(g.chunk, g.Head); err == nil && g.shard != nil && g.refusal == nil {
		err = g.shard.check(g.chunk)
	}
	return g, err
}

// readFill also takes the bits of a float, in hexadecimal.
func (g *grid) readFill() float64 {
	fill, _ := number(g.doc["fill_value"])
	digits, hex := strings.CutPrefix(as[string](g.doc["fill_value"]), "0x")
	switch bits, _ := strconv.ParseUint(digits, 16, 64); {
	case !hex || !g.Head.Type.Float:
		return fill
	case g.Half:
		return array.Float16(uint16(bits))
	case g.size() == 4:
		return float64(math.Float32frombits(uint32(bits)))
	default:
		return math.Float64frombits(bits)
	}
}

// spell returns the array's document, with all that we do not interpret as it was.
func (g *grid) spell() object {
	doc := maps.Clone(g.doc)
	if doc["zarr_format"], doc["shape"] = g.version, g.Head.Shape(); g.version == v3 {
		g.spellV3(doc)
	} else {
		g.spellV2(doc)
	}
	return doc
}

// stepsIn returns the bytes from one value to the next along each axis of a shape that is stored in an order.
func stepsIn(shape []int, size int, order []int) []int {
	steps := make([]int, len(shape))
	for _, i := range slices.Backward(order) {
		steps[i], size = size, size*shape[i]
	}
	return steps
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

// unit is the shape of what one file holds.
func (g *grid) unit() []int {
	if g.shard != nil {
		return g.shard.shape
	}
	return g.chunk
}

func (g *grid) name(block array.Slab) string {
	indices := slices.Clone(g.prefix)
	for i, at := range block.Start {
		indices = append(indices, strconv.Itoa(at/g.unit()[i]))
	}
	return filepath.Join(g.folder, strings.Join(indices, g.separator))
}

// findNesting sees the nested keys of a store from before they were declared. Its chunks would all seem missing.
func (g *grid) findNesting() {
	if g.version == v3 || g.doc["dimension_separator"] != nil {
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

func (g *grid) load(block array.Slab) (data []byte, err error) {
	if g.shard != nil {
		data, err = g.readInner(block)
	} else {
		data, err = readAtMost(g.name(block), g.room())
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil {
		data, err = g.decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("the chunk %s is cut short or damaged (%w); get the store again", g.name(block), err)
	}
	if slices.IsSorted(g.order) && block.Len()*g.size() == len(data) {
		return data, nil
	}
	cut := make([]byte, block.Len()*g.size())
	array.Move(cut, array.Steps(block.Count, g.size(), false), data, stepsIn(g.chunk, g.size(), g.order), block.Count, g.size())
	return cut, nil
}

func (g *grid) reader(scratch string) *nest.Cache {
	g.findNesting()
	return &nest.Cache{Flat: g.Flat, Block: g.chunk, Scratch: scratch, Fill: g.fill, Load: g.load}
}

// pack returns one chunk, at its full size even on an edge.
func (g *grid) pack(values array.Reader, block array.Slab) ([]byte, error) {
	data := bytes.Repeat(array.Numbers(g.Head.Type, g.fill).Bytes(), array.Slab{Count: g.chunk}.Len())
	return data, nest.Pack(values, block, data, stepsIn(g.chunk, g.size(), g.order))
}

// store writes one file.
func (g *grid) store(values array.Reader, block array.Slab) error {
	if err := stage.MakeFolder(filepath.Dir(g.name(block))); err != nil {
		return err
	} else if g.shard != nil {
		return g.writeShard(values, block)
	}
	data, err := g.pack(values, block)
	if err == nil {
		data, err = g.encode(data)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(g.name(block), data, 0o666)
}
