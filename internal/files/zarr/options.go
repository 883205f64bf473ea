package zarr

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// options are the creation options, by key. They have the names of GDAL's driver.
type options map[string]string

// choices has the words that an option takes, and ranges has the numbers.
var (
	choices = map[string]string{
		"COMPRESS": "NONE DEFLATE ZLIB GZIP ZSTD LZ4 LZMA BLOSC", "FORMAT": "ZARR_V2 ZARR_V3", "DIM_SEPARATOR": ". /",
		"BLOSC_CNAME": "BLOSCLZ LZ4 LZ4HC SNAPPY ZLIB ZSTD", "BLOSC_SHUFFLE": "NONE BYTE BIT 0 1 2",
	}
	ranges = map[string][2]int{
		"ZLEVEL": {1, 9}, "ZLIB_LEVEL": {1, 9}, "GZIP_LEVEL": {1, 9}, "ZSTD_LEVEL": {1, 22}, "LZMA_PRESET": {0, 9},
		"LZ4_ACCELERATION": {1, 65537}, "BLOSC_CLEVEL": {0, 9}, "BLOSC_BLOCKSIZE": {0, 1 << 28}, "BLOSC_NUM_THREADS": {1, 1 << 10},
	}
)

func parseOptions(list []string) (options, error) {
	o := options{}
	for _, option := range list {
		key, value, _ := strings.Cut(option, "=")
		if key = strings.ToUpper(key); key != "ARRAY_NAME" {
			value = strings.ToUpper(value)
		}
		n, err := strconv.Atoi(value)
		switch limits, numeric := ranges[key]; {
		case key == "BLOCKSIZE", key == "ARRAY_NAME", key == "BLOSC_NUM_THREADS" && value == "ALL_CPUS":
		case numeric && (err != nil || n < limits[0] || n > limits[1]):
			return nil, fmt.Errorf("it has no creation option %s; %s is a number from %d to %d", option, key, limits[0], limits[1])
		case numeric:
			value = strconv.Itoa(n)
		case choices[key] == "":
			return nil, fmt.Errorf("it has no creation option %s; there are FORMAT, COMPRESS, ZLEVEL, ZLIB_LEVEL, GZIP_LEVEL, ZSTD_LEVEL, "+
				"LZMA_PRESET, LZ4_ACCELERATION, BLOSC_CNAME, BLOSC_CLEVEL, BLOSC_SHUFFLE, BLOSC_BLOCKSIZE, "+
				"BLOCKSIZE, DIM_SEPARATOR and ARRAY_NAME", option)
		case !slices.Contains(strings.Fields(choices[key]), value):
			return nil, fmt.Errorf("it has no creation option %s; %s is one of %s", option, key, choices[key])
		}
		// The setting of a compressor asks for that one, unless another is named.
		owner, _, _ := strings.Cut(strings.Replace(key, "ZLEVEL", "DEFLATE", 1), "_")
		if o[key] = value; o["COMPRESS"] == "" && slices.Contains(strings.Fields(choices["COMPRESS"]), owner) {
			o["COMPRESS"] = owner
		}
	}
	return o, nil
}

func (o options) version() version {
	return map[string]version{"ZARR_V2": v2, "ZARR_V3": v3}[o["FORMAT"]]
}

// compressor returns the codecs for a value of COMPRESS.
func (o options) compressor(name string, v version) []object {
	c := object{"id": strings.ToLower(name)}
	set := func(key, otherwise string) { c[key] = json.Number(cmp.Or(o[name+"_"+strings.ToUpper(key)], otherwise)) }
	switch name {
	case "NONE":
		return nil
	case "DEFLATE":
		c["id"] = map[version]string{v2: "zlib", v3: "gzip"}[v]
		set("level", cmp.Or(o["ZLEVEL"], "4"))
	case "ZLIB", "GZIP":
		set("level", cmp.Or(o["ZLEVEL"], "6"))
	case "ZSTD":
		set("level", "13")
	case "LZ4":
		set("acceleration", "1")
	case "LZMA":
		set("preset", "6")
	case "BLOSC":
		c["cname"] = strings.ToLower(cmp.Or(o["BLOSC_CNAME"], "lz4"))
		c["shuffle"] = slices.Index([]string{"NONE", "BYTE", "BIT"}, shuffleOf(object{"shuffle": o["BLOSC_SHUFFLE"]}))
		set("clevel", "5")
		set("blocksize", "0")
	}
	return []object{c}
}

// chunk returns an array's chunks, with those lengths that BLOCKSIZE gives for the last axes.
func (o options) chunk(g *grid) ([]int, error) {
	sides, chunk := strings.Split(o["BLOCKSIZE"], ","), slices.Clone(g.chunk)
	for i, side := range sides {
		n, _ := strconv.Atoi(strings.TrimSpace(side)) // zero is refused
		if n < 1 || len(sides) > len(chunk) {
			return nil, fmt.Errorf("BLOCKSIZE=%s does not fit the shape %s; give a length for each of the last axes, as in BLOCKSIZE=256,256",
				o["BLOCKSIZE"], array.Describe(g.Head.Shape()))
		}
		chunk[len(chunk)-len(sides)+i] = n
	}
	return chunk, nest.CheckChunk(chunk, g.Head)
}
