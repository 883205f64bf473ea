package fits

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

const (
	mostCards = 100_000
	mostAxes  = 999
)

// hdu is a header and its data.
type hdu struct {
	number           int // from 0
	cards            cards
	start, data, end int64 // the end is past the padding
	size             int64 // of the data, without padding
	shape            []int // of an image with data, fastest first; otherwise nil
	compressed       bool
}

func (h hdu) String() string {
	return strings.TrimSpace(fmt.Sprintf("%d %s", h.number, h.cards.text("EXTNAME"))) + " (" + array.Describe(h.shape) + ")"
}

// walk visits each HDU, even one that fails, and checks it against the length of the file.
func walk(in io.ReaderAt, length int64, visit func(hdu)) error {
	for h := (hdu{}); ; h = (hdu{number: h.number + 1, start: h.end}) {
		// What follows the last HDU need not be one.
		word := make([]byte, 8)
		if n, _ := in.ReadAt(word, h.start); h.number > 0 && (n == 0 || string(word[:n]) != "XTENSION"[:n]) {
			return nil
		}
		err := h.read(in)
		if err == nil {
			err = h.measure(length)
		}
		if visit(h); err != nil {
			return fmt.Errorf("in HDU %d, %w", h.number, err)
		}
	}
}

func (h *hdu) read(in io.ReaderAt) error {
	block := make([]byte, blockBytes)
	for h.data = h.start; len(h.cards) < mostCards; {
		if _, err := in.ReadAt(block, h.data); errors.Is(err, io.EOF) {
			return errors.New("its header is cut short; get the file again")
		} else if err != nil {
			return err
		}
		h.data += blockBytes
		for card := range slices.Chunk(block, cardBytes) {
			if strings.TrimRight(string(card[:8]), " \x00") == "END" {
				return nil
			}
			h.cards = append(h.cards, string(card))
		}
	}
	return fmt.Errorf("its header has no END in %d cards; the file is damaged, so get it again", mostCards)
}

// shape reads the cards NAXIS and NAXISn, or those of a compressed image.
func (c cards) shape(key string) ([]int, error) {
	n, err := c.count(key, -1)
	if n > mostAxes {
		return nil, fmt.Errorf("its header claims %d axes; the file is damaged, so get it again", n)
	}
	shape := make([]int, n)
	for i := 0; i < n && err == nil; i++ {
		shape[i], err = c.count(nth(key, i+1), -1)
	}
	return shape, err
}

func (c cards) bitpix(key string) (float64, error) {
	bits := c.number(key, 0)
	if types[bits] == "" {
		return 0, fmt.Errorf("its card %s is %q, which names no type; the file is damaged, so get it again", key, c.text(key))
	}
	return bits, nil
}

func (h *hdu) measure(length int64) error {
	c := h.cards
	bits, err1 := c.bitpix("BITPIX")
	shape, err2 := c.shape("NAXIS")
	extra, err3 := c.count("PCOUNT", 0)
	groups, err4 := c.count("GCOUNT", 1)
	if err := cmp.Or(err1, err2, err3, err4); err != nil {
		return err
	}
	values, grouped := float64(min(len(shape), 1)), c.text("GROUPS") == "T" && len(shape) > 0 && shape[0] == 0
	for i, n := range shape {
		if i > 0 || !grouped {
			values = min(values*float64(n), 1<<62)
		}
	}
	kind := c.text("XTENSION")
	image := h.number == 0 && !grouped || kind == "IMAGE" || kind == "IUEIMAGE"
	if image {
		extra, groups = 0, 1
	}
	size := math.Abs(bits) / 8 * float64(groups) * (float64(extra) + values)
	if image && values > 0 {
		h.shape = shape
	}
	if size > float64(length-h.data) {
		return fmt.Errorf("its header promises %s values, which end at byte %.0f, and the file has %d bytes; it is cut short or damaged, so get it again",
			array.Describe(shape), float64(h.data)+size, length)
	}
	h.size, h.end = int64(size), h.data+blocks(int64(size))
	if h.compressed = kind == "BINTABLE" && c.text("ZIMAGE") == "T"; h.compressed {
		shape, err1 = c.shape("ZNAXIS")
	}
	if h.compressed && len(shape) > 0 && !slices.Contains(shape, 0) {
		h.shape = shape
	}
	return err1
}
