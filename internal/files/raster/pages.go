package raster

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
)

// GDAL walks all of a TIFF to open or add one page, which takes quadratic time. So a
// later page is read through a view of its own, and written alone and then grafted on.

// pageViews returns a name for each directory of a TIFF that is a page, by its number from 1. The
// view holds the masks and overviews that follow it. GDAL would take a broken chain for a shorter one.
func pageViews(name, path string) (map[int]string, error) {
	file, err := gdal.OpenFile(path)
	if err != nil {
		return nil, nil // it is no file, but one of the driver's other names
	}
	defer file.Discard()
	f, err := ifd.Open(file, math.MaxInt64)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, err)
	}
	views, count, page, first := map[int]string{}, 0, 1, f.First
	for d, err := range f.Directories() {
		if err != nil {
			return nil, fmt.Errorf("%s is truncated: %w, or pass its first page alone as GTIFF_DIR:1:%[1]s", name, err)
		}
		if tiff.Hides(f, d) {
			return nil, fmt.Errorf("page %d of %s stands for several planes, of which a raster has only the first; "+
				"pass the file unpacked, with --dims 3 or --axes, and write a stack without --bands", count+1, name)
		}
		if count++; f.Number(d.Entries, ifd.SubfileType, 0)&(ifd.Reduced|ifd.Mask) == 0 {
			page, first = count, d.Offset
		}
		views[page] = gdal.PageName(path, f.Layout, first, d.Link)
	}
	return views, nil
}

// striped says whether a page is stored in strips, since the programs that open stacks do not all read tiles.
// So is a small one, unless the user gives its blocks a size.
func (o *Output) striped(n *plan) bool {
	sized := slices.ContainsFunc(o.Creation, func(s string) bool { return strings.HasPrefix(strings.ToUpper(s), "BLOCK") })
	if o.driver.Description() == "GTiff" && !sized && wastesTiles(n.Bounds.Size(), n.sample) {
		return true
	}
	return len(o.plans) > 1 && !n.located && n.Bounds.Dx() <= blockSize(n.sample).X
}

// graft moves a finished page to the end of the output.
func (o *Output) graft(path string) (err error) {
	if o.pages == nil {
		if o.pages, err = ifd.Extend(o.stage.Path()); err != nil {
			return err
		}
	}
	err = cmp.Or(o.pages.Graft(path, func(list ifd.Entries) ifd.Entries { return list }), os.Remove(path))
	if err != nil || o.sheet.Number < len(o.plans) {
		return err
	}
	return o.pages.Renew(o.renew)
}

// renew keeps true a description that covers several pages. OME's names its file and the type. Tifffile takes the pages
// under its own for one run if their bytes would fit between their first two directories, so the first goes to the end.
func (o *Output) renew(d ifd.Directory) (changed ifd.Entries, moves bool) {
	text := d.Get(ifd.Description).Text()
	if !ome.Is(text) {
		return nil, tiff.Spans(o.pages.Layout, d) && o.pages.Number(d.Entries, ifd.Compression, 1) == 1
	}
	c := ome.Copy{Name: filepath.Base(o.path), BigEndian: o.pages.BigEndian, Record: fmt.Sprint(o.sheet.records)}
	if c.Renamed = c.Name != filepath.Base(o.source.Name); o.Type != "" {
		c.Type = o.sheet.sample
	}
	return ifd.Entries{ifd.Text(ifd.Description, c.Describe(text))}, true
}

// closePages does nothing the second time.
func (o *Output) closePages() error {
	if o.pages == nil {
		return nil
	}
	defer func() { o.pages = nil }()
	return o.pages.File.Close()
}
