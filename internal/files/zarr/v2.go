package zarr

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

// parseV2 reads a .zarray, and says whether it is one.
func (g *grid) parseV2() (kind string, sound bool) {
	doc, dtype := g.doc, as[string](g.doc["dtype"])
	g.chunk, g.BigEndian = lengths(doc["chunks"]), strings.HasPrefix(dtype, ">")
	g.separator = cmp.Or(as[string](doc["dimension_separator"]), ".")
	if g.order = array.InOrder(len(g.chunk)); doc["order"] == "F" {
		slices.Reverse(g.order)
	}
	if g.codecs = objects(doc["filters"]); doc["compressor"] != nil {
		g.codecs = append(g.codecs, as[object](doc["compressor"]))
	}
	return strings.TrimLeft(dtype, "<>|"), doc["order"] == "C" || doc["order"] == "F"
}

func (g *grid) spellV2(doc object) {
	doc["dtype"], doc["chunks"], doc["order"] = g.dtype(), g.chunk, cmp.Or(as[string](doc["order"]), "C")
	if g.separator == "/" || doc["dimension_separator"] != nil {
		doc["dimension_separator"] = g.separator
	}
	filters := g.codecs
	if doc["compressor"] = nil; len(filters) > 0 && !isFilter(filters[len(filters)-1]) {
		filters, doc["compressor"] = filters[:len(filters)-1], filters[len(filters)-1]
	}
	if doc["filters"] = filters; len(filters) == 0 {
		doc["filters"] = nil
	}
}
