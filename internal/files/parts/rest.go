package parts

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// A census says whether a file is no more than the raster that GDAL shows of it.
type census func(file *io.SectionReader, ds gdal.Dataset) bool

// censuses has the formats of which that can be told. Any other may hold more.
var censuses = map[string]census{
	"GTiff": onlyPages, "PNG": onlyPNG, "JPEG": onlyJPEG, "JP2OpenJPEG": onlyCodestream, "XYZ": onlyXYZ,
	"ENVI": onlyRaw, "EHdr": onlyRaw, "PNM": onlyRaw, "BMP": onlyRaw, "SRTMHGT": onlyRaw, "RST": onlyRaw, "SAGA": onlyRaw, "PCRaster": onlyRaw,
	"BT": onlyRaw, "GSBG": onlyRaw, "GS7BG": onlyRaw, "GTX": onlyRaw,
	// These hold one image, or list all that they hold.
	"VRT": nil, "AAIGrid": nil, "GSAG": nil, "DTED": nil, "USGSDEM": nil, "WEBP": nil, "HFA": nil, "GPKG": nil,
}

// Rest names what a file holds besides that many pages, or is "".
func Rest(path string, pages int) string {
	const unknown = "data that GDAL does not show"
	ds, err := gdal.Open(path)
	if err != nil {
		return "the rest of it"
	}
	defer ds.Discard()
	if held := holdings(path, ds); len(held) > pages {
		if len(held) > 6 {
			held = append(held[:5], "and more")
		}
		return "the rest, since it holds more than the input (" + strings.Join(held, ", ") + ")"
	}
	file, err := os.Open(path)
	if err != nil {
		return unknown
	}
	defer file.Close()
	size, _ := file.Seek(0, io.SeekEnd) // without one, no census passes
	switch only, known := censuses[ds.Format()]; {
	case !known:
		return "whatever else a file of the format " + ds.Format() + " may hold"
	case only != nil && !only(io.NewSectionReader(file, 0, size), ds):
		return "the other frames, images or columns that it has, or " + unknown
	}
	return ""
}

// holdings names the images and tables of a file. It may leave out the name of a lone image.
func holdings(path string, ds gdal.Dataset) []string {
	held := ds.Subdatasets()
	if tables, err := gdal.OpenVector(path); err == nil {
		defer tables.Discard()
		if len(held) == 0 {
			held = []string{"an image"}
		}
		held = append(held, tables.Layers()...)
	}
	return held
}

// onlyRaw leaves room for a header and for padded rows, and none for another image.
func onlyRaw(file *io.SectionReader, ds gdal.Dataset) bool {
	band := int64(ds.Size().X) * int64(ds.Size().Y) * int64(ds.Band(1).PixelSize())
	return file.Size()-band*int64(ds.Bands()) < min(band, 2048+3*int64(ds.Size().Y))
}

func onlyXYZ(file *io.SectionReader, _ gdal.Dataset) bool {
	line, _ := bufio.NewReader(file).ReadString('\n') // a file of one line has no end to it
	return len(strings.FieldsFunc(line, func(c rune) bool { return c <= ' ' || c == ';' || c == ',' })) <= 3
}

// onlyPages looks for pictures that are neither pages nor their overviews and masks.
func onlyPages(file *io.SectionReader, _ gdal.Dataset) bool {
	f, err := ifd.Open(file, file.Size())
	if err != nil {
		return false
	}
	for d, err := range f.Directories() {
		if err != nil || f.Load(d.Entries, ifd.SubIFDs) != nil {
			return false
		}
		if slices.ContainsFunc(f.Values(d.Get(ifd.SubIFDs)), func(at int64) bool {
			inner, err := f.Directory(at)
			return err != nil || f.Number(inner.Entries, ifd.SubfileType, 0)&(ifd.Reduced|ifd.Mask) == 0
		}) {
			return false
		}
	}
	return true
}

// chunks counts by their names the parts of a file that each begin with a length and a name.
// It gives no count if they do not end with the file.
func chunks(file *io.SectionReader, at, uncounted int64) map[string]int {
	count, head := map[string]int{}, make([]byte, 16)
	for at < file.Size() {
		n, _ := file.ReadAt(head, at)
		length := int64(binary.BigEndian.Uint32(head)) + uncounted
		switch length {
		case 0: // JPEG 2000 has this for all that is left
			length = file.Size() - at
		case 1:
			length = int64(binary.BigEndian.Uint64(head[8:]))
		}
		if n < 8 || length < 8 || length > file.Size()-at {
			return nil
		}
		count[string(head[4:8])]++
		at += length
	}
	return count
}

func onlyPNG(file *io.SectionReader, _ gdal.Dataset) bool {
	count := chunks(file, 8, 12)
	return count["IHDR"] == 1 && count["acTL"] == 0
}

func onlyCodestream(file *io.SectionReader, _ gdal.Dataset) bool {
	start := make([]byte, 2)
	_, _ = file.ReadAt(start, 0) // GDAL has read it
	return string(start) == "\xff\x4f" || chunks(file, 0, 0)["jp2c"] == 1
}

// onlyJPEG finds the end of the picture. A second view, a gain map or a film would follow it, and so does GDAL's mask.
func onlyJPEG(file *io.SectionReader, ds gdal.Dataset) bool {
	in := bufio.NewReader(file)
	for last := byte(0); ; {
		c, err := in.ReadByte()
		switch marker := last == 0xff && c >= 0xc0 && c != 0xff; {
		case err != nil:
			return true
		case marker && c == 0xd9:
			masked, _ := ds.Band(1).HasMask()
			rest, _ := in.Peek(in.Size())
			return masked || len(bytes.Trim(rest, "\x00\xff\r\n")) == 0 && len(rest) < in.Size()
		case marker && (c < 0xd0 || c > 0xd8): // a segment, which may hold a thumbnail
			var length uint16
			_ = binary.Read(in, binary.BigEndian, &length) // the next byte fails too
			_, _ = in.Discard(max(int(length)-2, 0))
		}
		last = c
	}
}
