package tiff

import (
	"fmt"
	"slices"

	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/imagej"
)

// One directory may stand for several planes that lie back to back. GDAL sees only the first of them.

func (p page) hidden() bool { return p.offset == 0 }

// Hides says whether a directory states that it stands for more planes than one.
func Hides(f *ifd.File, d ifd.Directory) bool {
	_ = f.Load(d.Entries, ifd.Description) // one that is lost states nothing
	text, lone := d.Get(ifd.Description).Text(), d.Offset == f.First && d.Next == 0
	if imagej.Is(text) {
		return lone && imagej.Parse(text).Number("images") > 1
	}
	s := parseShaped(text)
	return lone && d.Get(planesTag).Count > 1 || s.Truncated && s.pages(f.Layout, d) > 1
}

// leastPlane is the bytes of the smallest plane that is told from padding.
const leastPlane = 256

// held returns the number of planes that a directory stands for. If it is alone and does not say, all that
// follows its pixels counts, provided that this is whole planes.
func (c *chain) held(d ifd.Directory, p page) int {
	states := Hides(c.File, d)
	text := d.Get(ifd.Description).Text()
	claim := max(parseShaped(text).pages(c.Layout, d), int(d.Get(planesTag).Count))
	switch {
	case flavourOf(text) != plain:
		return 1
	case states:
		return claim
	case d.Offset != c.First || d.Next != 0 || p.run == 0 || p.pyramid || !d.Before(p.run):
		return 1
	case claim > 0 && claim <= c.room(p):
		return claim
	case (c.Size-p.run)%p.bytes() == 0 && p.bytes() >= leastPlane:
		return c.room(p)
	}
	return 1
}

// room is the number of planes that fit between the start of a page's pixels and the next directory, or the end of the file.
func (c *chain) room(p page) int {
	if p.run == 0 {
		return 1
	}
	end := c.Size
	for _, other := range c.pages[p.number-1 : min(p.number+1, len(c.pages))] {
		if other.offset > p.run {
			end = min(end, other.offset)
		}
	}
	return int((end - p.run) / p.bytes())
}

// unfold returns as many planes as a page is claimed to stand for.
func (f *file) unfold(p page, count int) ([]page, error) {
	if count > 1 && count > f.room(p) {
		return nil, f.lacks(count, f.room(p))
	}
	planes := slices.Repeat([]page{p}, count)
	for i := 1; i < count; i++ {
		planes[i].offset, planes[i].run = 0, p.run+int64(i)*p.bytes()
	}
	return planes, nil
}

func (f *file) lacks(claimed, held int) error {
	return fmt.Errorf("its header claims %d planes, and it holds %d; %w, or pass a single page as GTIFF_DIR:1:%s",
		claimed, held, ifd.ErrCut, f.path)
}

// planesOf returns all planes of the pages at full size.
func (f *file) planesOf() (planes []page, err error) {
	pages, err := f.fullSize()
	for _, p := range pages {
		run, err := f.unfold(p, p.holds)
		if err != nil {
			return nil, err
		}
		planes = append(planes, run...)
	}
	return planes, err
}
