// Package fits reads and writes an image of a FITS file. It handles the cards itself,
// so that they stay as they are, and leaves compressed tiles to cfitsio.
package fits

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/sample"
)

var suffixes = []string{".fits", ".fit", ".fts", ".fz", ".fits.gz", ".fit.gz", ".fts.gz"}

// Format keeps the other HDUs of an input.
var Format = array.Format{Name: "FITS", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan, KeepsRest: true, Cube: true}

func reads(p array.Probe) bool { return p.At(0, "SIMPLE  =") }

// types is by BITPIX.
var types = map[float64]string{8: "Byte", 16: "Int16", 32: "Int32", 64: "Int64", -32: "Float32", -64: "Float64"}

// source is an input, and the HDU that is read from it.
type source struct {
	array.File
	in     *array.Input
	length int64
	hdu    hdu
	view   array.View
}

func (s *source) View() array.View { return s.view }

// image is the values of an HDU that is not compressed.
type image struct {
	array.Run
	notices []string
}

func (m *image) Notices() []string { return m.notices }

func open(name array.Name, scratch string) (array.File, error) {
	in, err := array.OpenInput(name.Path, scratch)
	if err != nil {
		return nil, err
	}
	s, m := &source{in: in}, &image{Run: array.Run{Input: in}}
	if m.notices, err = s.choose(name); err == nil {
		s.view.Remarks, err = m.describe(s.hdu)
	}
	if s.File = m; err == nil && s.hdu.compressed {
		s.File, err = openTiles(m, s.hdu, scratch)
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return s, nil
}

// mostListed is the most images that a message names.
const mostListed = 8

// choose finds the HDU of that name or number, or else the first image.
func (s *source) choose(name array.Name) (notices []string, err error) {
	if start, err := s.in.Start(cardBytes); err != nil || !bytes.HasPrefix(start, []byte("SIMPLE  =")) {
		return nil, cmp.Or(err, errors.New("it does not begin as a FITS file does; check that it is one"))
	}
	file, err := s.in.Plain()
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	var others []string
	s.length = info.Size()
	wanted := strings.TrimPrefix(name.Dataset, "/")
	err = walk(file, s.length, func(h hdu) {
		switch {
		case h.shape == nil:
		case s.hdu.shape == nil && (wanted == "" || wanted == strconv.Itoa(h.number) ||
			strings.EqualFold(wanted, h.cards.text("EXTNAME")) || h.number == 0 && strings.EqualFold(wanted, "PRIMARY")):
			s.hdu = h
		case len(others) < mostListed:
			others = append(others, h.String())
		default:
			others = append(others[:mostListed], "and more")
		}
	})
	list := strings.Join(others, ", ")
	if axes := len(s.hdu.shape); wanted == "" && list == "" && axes >= 2 && axes <= 3 && file.Name() == name.Path {
		s.view = array.View{Name: stage.PlainName(file), Flat: true, Upward: true}
	}
	switch {
	case err != nil:
		return nil, err
	case s.hdu.shape == nil && list == "":
		return nil, errors.New("it holds no image, only tables, groups or empty HDUs; bin its data into an image first")
	case s.hdu.shape == nil:
		return nil, fmt.Errorf("it has no image %q; give the number or the name of one of these: %s", wanted, list)
	case wanted == "" && list != "":
		notices = []string{fmt.Sprintf("the first image, HDU %v, is taken; for another, give %s:/NAME or :/NUMBER, of %s", s.hdu, name.Path, list)}
	}
	return notices, nil
}

func (m *image) describe(h hdu) (remarks []string, err error) {
	c, key := h.cards, "BITPIX"
	if h.compressed {
		key = "ZBITPIX"
	}
	bits, err := c.bitpix(key)
	if err := cmp.Or(err, array.CheckShape(h.shape)); err != nil {
		return nil, err
	}
	head := array.Header{Coding: sample.Coding{Type: sample.Of(types[bits]), Slope: c.number("BSCALE", 1), Offset: c.number("BZERO", 0)}}
	if head.Slope == 0 || math.IsNaN(head.Slope+head.Offset) {
		return nil, fmt.Errorf("its BSCALE is %q and its BZERO %q, which is no scaling; correct them", c.text("BSCALE"), c.text("BZERO"))
	}
	blank := c.number("BLANK", math.NaN())
	if h.compressed {
		blank = c.number("ZBLANK", blank)
	}
	if !head.Type.Float && head.Type.Holds(blank) {
		head.NoData = &blank
	}
	m.Flat.Place = array.Place{Offset: h.data, BigEndian: true}
	if bits == 64 && head.Slope == 1 && head.Offset == 1<<63 && !h.compressed {
		// As a float64, the stored value would lose what the offset leaves of it.
		head.Type, head.Offset, m.Flat.Flipped, blank = sample.Of("UInt64"), 0, true, blank+1<<63
	}
	head.Axes, remarks = axes(c, h.shape)
	slices.Reverse(head.Axes)
	m.Flat.Head = head
	return remarks, nil
}
