package zarr

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

var (
	v3Keys = strings.Fields(`zarr_format node_type attributes consolidated_metadata shape data_type chunk_grid chunk_key_encoding
		fill_value codecs dimension_names`)
	v3Codecs = []string{"gzip", "zstd", "blosc", "crc32c"}
	v3Types  = map[string]string{
		"int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8", "uint8": "u1", "uint16": "u2", "uint32": "u4", "uint64": "u8",
		"float16": "f2", "float32": "f4", "float64": "f8",
	}
)

func unknown(what, name string) error {
	return fmt.Errorf("it needs the %s %q, which is not known here; store it again without that", what, name)
}

// extension splits what is named, with or without a configuration.
func extension(value any) (string, object) {
	return cmp.Or(as[string](value), as[string](as[object](value)["name"])), as[object](as[object](value)["configuration"])
}

func configured(name string, config object) object {
	if len(config) == 0 && !strings.Contains(name, ".") {
		return object{"name": name}
	}
	return object{"name": name, "configuration": config}
}

// checkExtensions refuses a node that has more than we understand, unless that may be ignored.
func checkExtensions(doc object) error {
	for _, key := range slices.Sorted(maps.Keys(doc)) {
		switch list := as[[]any](doc[key]); {
		case key == "storage_transformers" && len(list) > 0:
			name, _ := extension(list[0])
			return unknown("storage transformer", name)
		case key != "storage_transformers" && !slices.Contains(v3Keys, key) && as[object](doc[key])["must_understand"] != any(false):
			return unknown("extension", key)
		}
	}
	return nil
}

// parseV3 reads a zarr.json, and says whether it is an array's.
func (g *grid) parseV3() (kind string, sound bool) {
	name, config := extension(g.doc["chunk_grid"])
	if g.chunk = lengths(config["chunk_shape"]); name != "regular" {
		g.refusal, g.chunk = unknown("chunk grid", name), slices.Repeat([]int{1}, len(g.Head.Axes))
	}
	name, config = extension(g.doc["chunk_key_encoding"])
	if g.separator = cmp.Or(as[string](config["separator"]), "."); name == "default" {
		g.prefix, g.separator = []string{"c"}, cmp.Or(as[string](config["separator"]), "/")
	} else if name != "v2" {
		g.refusal = unknown("chunk key encoding", name)
	}
	name, _ = extension(g.doc["data_type"])
	kind, g.order = cmp.Or(v3Types[name], name), array.InOrder(len(g.chunk))
	sound = g.parseCodecs(as[[]any](g.doc["codecs"]))
	for _, c := range g.codecs {
		// It works on the values, and so in whatever byte order they are then stored.
		for _, key := range []string{"dtype", "astype"} {
			if text := as[string](c[key]); id(c) == "delta" && (text == name || strings.TrimLeft(text, "<|") == kind) {
				c[key] = numpyType(kind, g.BigEndian)
			}
		}
		if id(c) == "delta" && !slices.IsSorted(g.order) {
			g.refusal = unknown("codec", "numcodecs.delta beside transpose")
		}
	}
	return kind, sound && g.doc["node_type"] == "array"
}

// parseCodecs takes the order of the axes, that of the bytes and the shards out of the list. The rest are as in v2.
func (g *grid) parseCodecs(list []any) (sound bool) {
	for _, item := range list {
		switch name, config := extension(item); {
		case name == "transpose" && !sound:
			order := lengths(config["order"])
			if !slices.Equal(slices.Sorted(slices.Values(order)), array.InOrder(len(g.order))) {
				return false
			}
			g.order = array.Pick(g.order, order)
		case name == "bytes" && !sound:
			g.BigEndian, sound = config["endian"] == "big", true
		case name == "sharding_indexed" && g.shard == nil && g.codecs == nil && !sound:
			if last, _ := extension(list[len(list)-1]); last != name {
				g.refusal = unknown("codec", last+" around whole shards")
			}
			return g.parseShard(config) && g.parseCodecs(as[[]any](config["codecs"]))
		case slices.Contains(v3Codecs, name), strings.HasPrefix(name, "numcodecs."):
			g.codecs = append(g.codecs, amended(config, object{"id": name}))
		default:
			g.refusal = unknown("codec", name)
			return true
		}
	}
	return sound
}

func (g *grid) parseShard(config object) bool {
	inner := lengths(config["chunk_shape"])
	if len(inner) != len(g.chunk) {
		return false
	}
	g.shard = &shard{shape: slices.Clone(g.chunk), order: g.order, first: config["index_location"] == "start"}
	for i, axis := range g.order {
		g.chunk[axis] = inner[i]
	}
	for i, item := range as[[]any](config["index_codecs"]) {
		switch name, config := extension(item); {
		case name == "bytes" && i == 0:
			g.shard.BigEndian = config["endian"] == "big"
		case name == "crc32c" && i == 1:
			g.shard.summed = true
		default:
			g.refusal = unknown("codec of a shard's index", name)
		}
	}
	return true
}

func bytesCodec(bigEndian bool) object {
	return configured("bytes", object{"endian": map[bool]string{true: "big", false: "little"}[bigEndian]})
}

func (g *grid) spellCodecs() []object {
	list := []object{bytesCodec(g.BigEndian)}
	if !slices.IsSorted(g.order) {
		list = slices.Insert(list, 0, configured("transpose", object{"order": g.order}))
	}
	for _, c := range g.codecs {
		name, config, at := as[string](c["id"]), maps.Clone(c), len(list)
		switch delete(config, "id"); {
		case name == "blosc":
			shuffle := map[string]string{"NONE": "noshuffle", "BYTE": "shuffle", "BIT": "bitshuffle"}[shuffleOf(c)]
			config["typesize"], config["shuffle"] = g.size(), shuffle
		case name == "zstd":
			config["checksum"] = false // GDAL's encoder adds none
		case id(c) == "delta":
			config["dtype"], config["astype"], at = numpyType(code(g.Head.Type), false), numpyType(code(g.Head.Type), false), 0
		case !slices.Contains(v3Codecs, name):
			name = "numcodecs." + id(c)
		}
		list = slices.Insert(list, at, configured(name, config))
	}
	return list
}

func (g *grid) spellV3(doc object) {
	codecs, outer := g.spellCodecs(), g.chunk
	if s := g.shard; s != nil {
		index := []object{bytesCodec(s.BigEndian)}
		if s.summed {
			index = append(index, configured("crc32c", nil))
		}
		outer, codecs = s.shape, []object{configured("sharding_indexed", object{
			"chunk_shape": g.chunk, "codecs": codecs, "index_codecs": index, "index_location": map[bool]string{true: "start", false: "end"}[s.first],
		})}
	}
	for name, kind := range v3Types {
		if kind == code(g.Head.Type) {
			doc["data_type"] = name
		}
	}
	if doc["fill_value"] == nil {
		doc["fill_value"] = fromNumber(g.fill, g.Head.Type.Float)
	}
	doc["node_type"], doc["codecs"], doc["chunk_grid"] = "array", codecs, configured("regular", object{"chunk_shape": outer})
	doc["chunk_key_encoding"] = configured(map[bool]string{true: "v2", false: "default"}[g.prefix == nil], object{"separator": g.separator})
}
