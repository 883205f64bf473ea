package tiff

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// readValues settles what the stored values stand for.
func (f *file) readValues() error {
	switch colours := f.Number(f.first, ifd.Photometric, blackIsZero); {
	case colours == palette && f.flavour == plain && !isRamp(f.Values(f.first.Get(ifd.ColorMap))):
		return array.Unsuitedf("its values are the indices of a colour palette, which are no quantities; use --dims 2, or save it as RGB")
	case colours == palette && f.flavour == plain:
		f.Tellf("the palette is taken to be for display, and the values under it are denoised")
	case colours > palette && (colours != yCbCr || f.Number(f.first, ifd.Compression, uncompressed) != jpeg):
		return array.Unsuitedf("its colours are neither grey nor RGB (Photometric is %d); use --dims 2, or save it as RGB", colours)
	}
	if slices.ContainsFunc(f.Values(f.first.Get(ifd.ExtraSamples)), func(kind int64) bool { return kind > 0 }) {
		f.Tellf("the alpha of a stack is denoised as one more channel, and makes no holes")
	}
	if f.format == floating && f.bits < 32 {
		f.Tellf("the input's Float%d values are read as Float32, which is the output's type unless --type names another", f.bits)
	}
	if x, err := strconv.ParseFloat(strings.TrimSpace(f.first.Get(ifd.GDALNoData).Text()), 64); err == nil && (f.head.Type.Float || f.head.Type.Holds(x)) {
		f.head.NoData = &x
	}
	if items := parseItems(f.first); f.flavour == plain && f.samples == 1 {
		if slope, offset := items.number("scale"), items.number("offset"); slope != 0 || offset != 0 {
			f.head.Slope, f.head.Offset = cmp.Or(slope, 1), offset
		}
	}
	return nil
}

// isRamp says whether the neighbours in a palette are alike, as those of a lookup table are.
func isRamp(colours []int64) bool {
	var total int64
	for i := 1; i < len(colours); i++ {
		total += max(colours[i]-colours[i-1], colours[i-1]-colours[i])
	}
	return total <= 24<<16 // each of red, green and blue may cross its range eight times
}

// items are GDAL's metadata. Its tag takes the record, since readers of stacks pass it over, and gdalinfo shows it.
type items struct {
	XMLName xml.Name `xml:"GDALMetadata"`
	List    []item   `xml:"Item"`
}

type item struct {
	Name   string     `xml:"name,attr"`
	Role   string     `xml:"role,attr,omitempty"`
	Others []xml.Attr `xml:",any,attr"`
	Value  string     `xml:",chardata"`
}

func parseItems(list ifd.Entries) (all items) {
	if list.Has(ifd.GDALMetadata) && xml.Unmarshal([]byte(list.Get(ifd.GDALMetadata).Text()), &all) != nil {
		return items{}
	}
	return all
}

func (all items) number(role string) (x float64) {
	if i := slices.IndexFunc(all.List, func(it item) bool { return it.Role == role }); i >= 0 {
		x, _ = strconv.ParseFloat(all.List[i].Value, 64)
	}
	return x
}

// withRecord returns the tags of a page with a record, and without the items that new values make stale.
func withRecord(list ifd.Entries, h array.Header, record []string) ifd.Entries {
	all := parseItems(list)
	all.List = slices.DeleteFunc(all.List, func(it item) bool {
		return strings.HasPrefix(it.Name, "ROFDD_") || strings.HasPrefix(it.Name, "STATISTICS_")
	})
	for _, line := range record {
		key, value, _ := strings.Cut(line, "=")
		all.List = append(all.List, item{Name: key, Value: value})
	}
	list = list.Without(ifd.GDALMetadata, ifd.GDALNoData)
	if text, err := xml.Marshal(all); err == nil && len(all.List) > 0 {
		list = list.With(ifd.Text(ifd.GDALMetadata, string(text)))
	}
	if h.NoData != nil {
		list = list.With(ifd.Text(ifd.GDALNoData, strings.ToLower(fmt.Sprint(*h.NoData))))
	}
	return list
}
