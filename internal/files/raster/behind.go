package raster

import (
	"encoding/xml"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// walk checks a dataset and, for a VRT, all that is behind it.
type walk struct {
	seen  map[string]bool
	files []string
}

// vrtElement is any element of a VRT, as GDAL writes it out again.
type vrtElement struct {
	XMLName  xml.Name
	SubClass string `xml:"subClass,attr"`
	Band     int    `xml:"band,attr"`
	Relative string `xml:"relativeToVRT,attr"`
	Text     string `xml:",chardata"`

	ImageOffset, PixelOffset, LineOffset int64

	Children []vrtElement `xml:",any"`
}

// selfChecking names files that fail when a missing part is read. A mosaic may have thousands, so they are not opened.
var selfChecking = regexp.MustCompile(`(?i)\.(tiff?|png|jpe?g|jp2)$`)

func (w *walk) check(name string, ds gdal.Dataset, depth int) error {
	w.files = append(w.files, ds.Files()...)
	text := ds.Metadata("xml:VRT")
	if len(text) == 0 {
		return checkLength(name, ds)
	}
	// File names need not be UTF-8, so each byte passes the parser as a character.
	characters := make([]rune, len(text[0]))
	for i := range characters {
		characters[i] = rune(text[0][i])
	}
	var root vrtElement
	if err := xml.Unmarshal([]byte(string(characters)), &root); err != nil {
		return fmt.Errorf("cannot tell which files %s consists of: %w", name, err)
	}
	folder, _ := filepath.Split(ds.Description())
	if target, err := filepath.EvalSymlinks(ds.Description()); err == nil {
		folder, _ = filepath.Split(target)
	} else if strings.Contains(folder, "<") { // the name is the XML itself
		folder = ""
	}
	if err := w.sources(root, ds, folder, depth); err != nil {
		return fmt.Errorf("in %s: %w", name, err)
	}
	return nil
}

func (w *walk) sources(parent vrtElement, ds gdal.Dataset, folder string, depth int) error {
	for _, e := range parent.Children {
		var err error
		switch tag := e.XMLName.Local; {
		case tag == "Overview":
		case tag != "SourceFilename" && tag != "SourceDataset":
			err = w.sources(e, ds, folder, depth)
		case parent.SubClass == "VRTRawRasterBand":
			last := ds.Size()
			end := parent.ImageOffset + max(parent.PixelOffset*int64(last.X-1), 0) + max(parent.LineOffset*int64(last.Y-1), 0) + 1
			if parent.Band >= 1 && parent.Band <= ds.Bands() { // else it is a mask, of bytes
				end += int64(ds.Band(parent.Band).PixelSize() - 1)
			}
			path := e.path(folder)
			w.files = append(w.files, path)
			err = checkHolds(path, path, func(*gdal.File) int64 { return end })
		default:
			err = w.open(e.path(folder), depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// subdatasetFile finds where the file starts in names such as NETCDF:"a.nc":sst and GTIFF_DIR:2:a.tif.
var subdatasetFile = regexp.MustCompile(`^[A-Z][A-Z0-9_]+:([^"]*"|\d+:)?`)

func (e vrtElement) path(folder string) string {
	var bytes []byte
	for _, c := range e.Text {
		bytes = append(bytes, byte(c))
	}
	name := string(bytes)
	prefix := subdatasetFile.FindString(name)
	if e.Relative != "1" || filepath.IsAbs(name[len(prefix):]) {
		return name
	}
	return prefix + folder + name[len(prefix):]
}

func (w *walk) open(name string, depth int) error {
	const deepest = 32 // GDAL refuses more, so this ends a loop whose names keep growing
	if w.seen[name] || depth > deepest {
		return nil
	}
	if w.seen[name] = true; selfChecking.MatchString(name) {
		w.files = append(w.files, name)
		return nil
	}
	ds, err := gdal.Open(name)
	if err != nil {
		return nil // reading reports it, if any of its pixels is needed
	}
	defer ds.Discard()
	if slices.Contains(textFormats, ds.Format()) {
		m, err := mendFile(name, name, ds.Format(), nil)
		if err != nil {
			return err
		}
		if m.misread {
			return fmt.Errorf("GDAL would misread the cells of %s; pass that file itself, or write each cell as a plain number", name)
		}
	}
	return w.check(name, ds, depth)
}
