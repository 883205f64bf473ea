// Package photo does for photographs what GDAL leaves undone: it turns them the right way up, and puts their tags into the picture.
package photo

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// Programs for photographs read EXIF and XMP from the picture, and never from
// an .aux.xml. GDAL writes only the EXIF of a JPEG there; this file does the rest.

const (
	jpegStart, jpegEnd = "\xff\xd8", "\xff\xd9"
	app0, app1         = "\xff\xe0", "\xff\xe1"
	exifMark, xmpMark  = "Exif\x00\x00", "http://ns.adobe.com/xap/1.0/\x00"
	pngHeader          = 33 // bytes of the signature and the IHDR chunk
)

func isEXIF(item string) bool { return strings.HasPrefix(item, "EXIF_") }

// Tags are what a picture is to hold.
type Tags struct {
	Items []string // its metadata, of which the EXIF counts
	XMP   string
}

// leadingSegments returns the JFIF and EXIF segments at the start of a JPEG, and where they end.
func leadingSegments(jpeg io.ReaderAt) (segments [][]byte, end int64) {
	end = int64(len(jpegStart))
	for head := make([]byte, 4); ; {
		if _, err := jpeg.ReadAt(head, end); err != nil || string(head[:2]) != app0 && string(head[:2]) != app1 {
			return segments, end
		}
		body := make([]byte, max(binary.BigEndian.Uint16(head[2:]), 2)-2)
		if _, err := jpeg.ReadAt(body, end+4); err != nil {
			return segments, end
		}
		segments, end = append(segments, body), end+4+int64(len(body))
	}
}

// encodeEXIF has GDAL encode the items, by way of a JPEG of one pixel.
func encodeEXIF(items []string, folder string) ([]byte, error) {
	ds, err := gdal.DriverNamed("MEM").Create("", 1, 1, 1, "Byte", nil)
	if err != nil {
		return nil, err
	}
	defer ds.Discard()
	path := filepath.Join(folder, "exif.jpg")
	if err := cmp.Or(ds.SetMetadata("", items), gdal.DriverNamed("JPEG").Copy(path, ds, nil)); err != nil {
		return nil, err
	}
	jpeg, err := os.ReadFile(path)
	segments, _ := leadingSegments(bytes.NewReader(jpeg))
	for _, s := range segments {
		if encoded, ok := bytes.CutPrefix(s, []byte(exifMark)); ok {
			return encoded, nil
		}
	}
	return nil, cmp.Or(err, errors.New("GDAL wrote no EXIF"))
}

func pngChunk(kind string, data []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(data))), []byte(kind), data)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}

// PNG puts the tags into a PNG, and says whether the EXIF is among them. It needs a folder to work in.
func (t Tags) PNG(path, folder string) (exif bool, err error) {
	var chunks []byte
	if items := slices.DeleteFunc(t.Items, func(item string) bool { return !isEXIF(item) }); len(items) > 0 {
		// If it fails the items are still in the .aux.xml, and the trial says so.
		encoded, err := encodeEXIF(items, folder)
		if exif = err == nil; exif {
			chunks = pngChunk("eXIf", encoded)
		}
	}
	if t.XMP != "" {
		chunks = append(chunks, pngChunk("iTXt", []byte("XML:com.adobe.xmp\x00\x00\x00\x00\x00"+t.XMP))...)
	}
	if len(chunks) == 0 {
		return exif, nil
	}
	return exif, rewrite(path, folder, func(from *os.File, size int64) io.Reader {
		return io.MultiReader(io.NewSectionReader(from, 0, pngHeader), bytes.NewReader(chunks), io.NewSectionReader(from, pngHeader, size))
	})
}

// JPEG puts the XMP into a JPEG, if it fits a segment.
func (t Tags) JPEG(path, folder string, masked bool) error {
	body := xmpMark + t.XMP
	if body == xmpMark || len(body)+2 > 0xffff {
		return nil
	}
	segment := append(binary.BigEndian.AppendUint16([]byte(app1), uint16(len(body)+2)), body...)
	return rewrite(path, folder, func(from *os.File, size int64) io.Reader {
		_, at := leadingSegments(from)
		// GDAL appends a mask, and then the place where it begins.
		tail := make([]byte, 4)
		if _, err := from.ReadAt(tail, size-4); err == nil && masked && string(tail[2:]) != jpegEnd {
			binary.LittleEndian.PutUint32(tail, binary.LittleEndian.Uint32(tail)+uint32(len(segment)))
		}
		return io.MultiReader(io.NewSectionReader(from, 0, at), bytes.NewReader(segment), io.NewSectionReader(from, at, size-4-at), bytes.NewReader(tail))
	})
}

// rewrite replaces a file by what edit makes of it.
func rewrite(path, folder string, edit func(from *os.File, size int64) io.Reader) error {
	from, err := os.Open(path)
	if err != nil {
		return err
	}
	defer from.Close()
	info, err := from.Stat()
	if err != nil {
		return err
	}
	to, err := os.Create(filepath.Join(folder, "rewritten"))
	if err != nil {
		return err
	}
	_, err = io.Copy(to, edit(from, info.Size()))
	if err = cmp.Or(err, to.Close()); err != nil {
		return err
	}
	return os.Rename(to.Name(), path)
}

// Lost names the tags that a picture keeps only in its sidecar.
func Lost(written gdal.Dataset, exifInside bool) (lost []string) {
	if !slices.Contains([]string{"PNG", "JPEG", "WEBP", "GIF", "BMP", "PNM"}, written.Format()) {
		return nil
	}
	if slices.ContainsFunc(written.Metadata(""), isEXIF) && !exifInside {
		lost = append(lost, "the EXIF in the picture (only in its .aux.xml)")
	}
	return lost
}
