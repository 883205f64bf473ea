package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/sample"
)

// The values of the tags Photometric, SampleFormat and Compression that matter here.
const (
	whiteIsZero, blackIsZero, rgb, palette, yCbCr = 0, 1, 2, 3, 6
	unsigned, signed, floating                    = 1, 2, 3
	uncompressed, jpeg                            = 1, 7
)

// form is what all planes of a stack have in common.
type form struct {
	width, height, samples int
	bits, format           int
	planar                 bool // each sample has a plane of its own
}

func (f form) String() string {
	text := fmt.Sprintf("%d x %d pixels of %d-bit %s", f.width, f.height, f.bits, map[int]string{unsigned: "unsigned integers", signed: "integers", floating: "floats"}[f.format])
	if f.planar {
		return fmt.Sprintf("%s in %d planes", text, f.samples)
	} else if f.samples > 1 {
		return fmt.Sprintf("%s with %d samples", text, f.samples)
	}
	return text
}

// axes are those within a page.
func (f form) axes() []array.Axis {
	y, x, c := array.Axis{Kind: array.Y, Len: f.height}, array.Axis{Kind: array.X, Len: f.width}, array.Axis{Kind: array.C, Len: f.samples}
	switch {
	case f.samples == 1:
		return []array.Axis{y, x}
	case f.planar:
		return []array.Axis{c, y, x}
	}
	return []array.Axis{y, x, c}
}

func (f form) bytes() int64 {
	return int64(f.width) * int64(f.height) * int64(f.samples) * int64(f.bits/8)
}

func formatOf(t sample.Type) int {
	if t.Float {
		return floating
	} else if t.Lo < 0 {
		return signed
	}
	return unsigned
}

// sampleType is the smallest type that holds the values, as GDAL presents them too.
func (f form) sampleType() (sample.Type, error) {
	for _, t := range sample.Types {
		if formatOf(t) == f.format && (f.bits == 8*t.Size || f.bits > 0 && f.bits < 8*t.Size && f.format != signed) {
			return t.WithBits(f.bits), nil
		}
	}
	return sample.Type{}, fmt.Errorf("its values have %d bits and the SampleFormat %d, and only real numbers can be denoised; convert them first", f.bits, f.format)
}

// page is all that is remembered of a directory.
type page struct {
	form
	in           *chain
	number       int   // from 1
	offset, link int64 // zero for a plane that has no directory
	run          int64 // where the values lie if they can be read as they are, or zero
	role         int   // the tag SubfileType
	holds        int   // planes, back to back, if it has no ImageJ or OME description
	pyramid      bool
}

// chain is the pages of one file.
type chain struct {
	path string
	*ifd.File
	pages []page
}

// walk reads every directory once, and checks that its pixels are in the file. The caller must close the file.
func walk(path string) (*os.File, *chain, error) {
	handle, f, err := ifd.OpenPath(path, os.O_RDONLY)
	if err != nil {
		return nil, nil, err
	}
	c := &chain{path: path, File: f}
	for d, err := range f.Directories() {
		if err == nil {
			if err = c.add(d); err != nil {
				err = fmt.Errorf("at page %d, %w", len(c.pages)+1, err)
			}
		}
		if err != nil {
			return nil, nil, errors.Join(err, handle.Close())
		}
	}
	return handle, c, nil
}

func (c *chain) add(d ifd.Directory) error {
	offsetTag, lengthTag := d.BlockTags()
	if err := c.Load(d.Entries, ifd.BitsPerSample, ifd.SampleFormat, offsetTag, lengthTag); err != nil {
		return err
	}
	number := func(tag, usual int) int { return c.Number(d.Entries, tag, usual) }
	p := page{in: c, number: len(c.pages) + 1, offset: d.Offset, link: d.Link, role: number(ifd.SubfileType, 0), pyramid: d.Has(ifd.SubIFDs)}
	p.form = form{number(ifd.Width, 0), number(ifd.Height, 0), number(ifd.SamplesPerPixel, 1), number(ifd.BitsPerSample, 1), number(ifd.SampleFormat, unsigned), false}
	if p.planar = p.samples > 1 && number(ifd.PlanarConfig, 1) == 2; p.format == 4 { // which stands for undefined
		p.format = unsigned
	}
	if err := array.CheckShape([]int{p.height, p.width, p.samples, max(p.bits/8, 1)}); err != nil {
		return err
	}
	offsets, lengths := c.Values(d.Get(offsetTag)), c.Values(d.Get(lengthTag))
	raw := number(ifd.Compression, uncompressed) == uncompressed
	if raw && len(offsets) == 1 && offsets[0] > 0 && offsetTag == ifd.StripOffsets {
		lengths = []int64{p.bytes()} // writers get this one wrong, and readers do without it
	}
	if len(offsets) == 0 || len(offsets) != len(lengths) {
		return fmt.Errorf("nothing says where the pixels are; %w", ifd.ErrCut)
	}
	total, unbroken, sparse := int64(0), offsetTag == ifd.StripOffsets, false
	for i, at := range offsets {
		if at+lengths[i] > c.Size {
			return fmt.Errorf("the pixels end at byte %d, and the file has %d bytes; %w", at+lengths[i], c.Size, ifd.ErrCut)
		}
		unbroken, sparse, total = unbroken && at == offsets[0]+total, sparse || lengths[i] == 0, total+lengths[i]
	}
	// No codec packs a noisy image by anything near this factor.
	if !sparse && (raw && total < p.bytes() || total < p.bytes()>>20) {
		return fmt.Errorf("%d bytes cannot hold %v; %w", total, p.form, ifd.ErrCut)
	}
	t, _ := p.sampleType() // an unknown one is refused if the page is used
	// Only the last strip may be padded.
	exact := total-lengths[len(lengths)-1] == int64(len(lengths)-1)*int64(min(number(ifd.RowsPerStrip, p.height), p.height))*(p.bytes()/int64(p.height))
	if raw && unbroken && !sparse && (total == p.bytes() || exact && !p.planar) && p.bits == 8*t.Size && number(ifd.FillOrder, 1) == 1 {
		p.run = offsets[0]
	}
	p.holds = c.held(d, p)
	c.pages = append(c.pages, p)
	return nil
}

// entries returns all tags of a page that has a directory. One whose values are lost is left out.
func (p page) entries(from *ifd.File) (ifd.Entries, error) {
	d, err := from.Directory(p.offset)
	var list ifd.Entries
	for i, e := range d.Entries {
		if lost := from.Load(d.Entries[i : i+1]); lost == nil && !list.Has(e.Tag) {
			list = append(list, d.Entries[i])
		} else if e.Tag == ifd.Description {
			err = cmp.Or(err, lost)
		}
	}
	return list, err
}
