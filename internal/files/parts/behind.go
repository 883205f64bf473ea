// Package parts finds out which files a dataset of GDAL consists of, whether they are whole, and what else they hold.
package parts

import (
	"encoding/xml"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/text"
)

// walk checks a dataset and, for a VRT, all that is behind it.
type walk struct {
	reads map[string]int // for each name that was seen, the most sources that one of its bands comes to
	files []string
	// unlisted says that some pixels may lie elsewhere than in the files.
	unlisted bool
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
	own := ds.Files()
	if w.files = append(w.files, own...); len(own) == 0 && ds.Format() != "VRT" || slices.Contains(unlistedFormats, ds.Format()) {
		w.unlisted = true
	}
	if len(ds.Metadata("xml:VRT")) == 0 {
		if err := w.checkStored(name, ds, own); err != nil {
			return err
		}
		return checkLength(name, ds)
	}
	root, folder, err := parseVRT(ds)
	if err != nil {
		return fmt.Errorf("cannot tell which files %s consists of: %w", name, err)
	}
	if err := w.sources(root, ds, folder, depth); err != nil {
		return fmt.Errorf("in %s: %w", name, err)
	}
	for _, band := range root.Children {
		reads := 0
		for _, source := range band.names(folder) {
			reads += w.reads[source]
		}
		w.reads[name] = max(w.reads[name], reads)
	}
	if w.reads[name] > array.MostReads {
		return fmt.Errorf("a band of %s comes to more than %d sources, with those behind them; convert the inner VRTs first", name, array.MostReads)
	}
	return w.checkStored(name, ds, w.files)
}

// parseVRT also returns the folder that the names in it start from.
func parseVRT(ds gdal.Dataset) (root vrtElement, folder string, err error) {
	// File names need not be UTF-8, so each byte passes the parser as a character.
	var characters []rune
	for _, c := range []byte(strings.Join(ds.Metadata("xml:VRT"), "")) {
		characters = append(characters, rune(c))
	}
	folder, _ = filepath.Split(ds.Description())
	if target, err := filepath.EvalSymlinks(ds.Description()); err == nil {
		folder, _ = filepath.Split(target)
	} else if strings.Contains(folder, "<") { // the name is the XML itself
		folder = ""
	}
	err = xml.Unmarshal([]byte(string(characters)), &root)
	return root, folder, err
}

// names lists the sources in an element.
func (e vrtElement) names(folder string) (list []string) {
	if tag := e.XMLName.Local; tag == "SourceFilename" || tag == "SourceDataset" {
		return []string{e.path(folder)}
	}
	for _, child := range e.Children {
		list = append(list, child.names(folder)...)
	}
	return list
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

func (e vrtElement) path(folder string) string {
	var bytes []byte
	for _, c := range e.Text {
		bytes = append(bytes, byte(c))
	}
	if e.Relative != "1" {
		return string(bytes)
	}
	return gdal.Beside(folder, string(bytes))
}

func (w *walk) open(name string, depth int) error {
	const deepest = 32 // GDAL refuses more, so this ends a loop whose names keep growing
	if w.reads[name] > 0 || depth > deepest {
		return nil
	}
	if w.reads[name] = 1; selfChecking.MatchString(name) {
		w.files = append(w.files, name)
		return nil
	}
	ds, err := gdal.Open(name)
	if errors.As(err, &array.PastLimit{}) {
		return fmt.Errorf("cannot open %s: %w", name, err)
	} else if err != nil {
		return nil // reading reports it, if any of its pixels is needed
	}
	defer ds.Discard()
	if slices.Contains(text.Formats, ds.Format()) {
		m, err := text.Mend(name, name, ds.Format(), nil)
		if err != nil {
			return err
		}
		if m.Misread {
			return fmt.Errorf("GDAL would misread the cells of %s; pass that file itself, or write each cell as a plain number", name)
		}
	}
	return w.check(name, ds, depth)
}
