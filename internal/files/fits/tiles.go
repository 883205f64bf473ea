package fits

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
)

const (
	mostTiledAxes  = 6
	mostPackedAxes = 3 // in an output, since astropy and funpack read no more
	mostTileValues = 1 << 30
)

// tiles is the values of a compressed HDU.
type tiles struct {
	*array.Run
	handle *handle
}

// openTiles returns an image that is unpacked to scratch when it is first read.
func openTiles(m *array.Run, h hdu, scratch string) (array.File, error) {
	plain, err := m.Plain()
	if err := cmp.Or(err, checkTiles(h)); err != nil {
		return nil, err
	}
	handle, err := openHandle(plain, h.number, m.Header().Type)
	if err != nil {
		_ = handle.close() // the first error is the cause
		return nil, fmt.Errorf("its compressed image cannot be opened (%w); get the file again, or unpack it with funpack", err)
	}
	return array.Spool(tiles{m, handle}, array.InOrder(len(h.shape)), scratch), nil
}

// checkTiles refuses the numbers that cfitsio would divide by, or take memory for, unchecked.
func checkTiles(h hdu) error {
	c, count, values := h.cards, 1.0, 1.0
	if len(h.shape) > mostTiledAxes || c.number("ZBITPIX", 0) == 64 {
		return fmt.Errorf("its compressed image has integers of 64 bits or more than %d axes; save it uncompressed", mostTiledAxes)
	}
	for i, n := range h.shape {
		usual := 1
		if i == 0 {
			usual = n
		}
		side, err := c.count(nth("ZTILE", i+1), float64(usual))
		if values *= float64(side); err != nil || side == 0 || values > mostTileValues {
			return errors.New("its header claims an absurd size of tile; the file is damaged, so get it again")
		}
		count *= float64((n + side - 1) / side)
	}
	if rows := c.number("NAXIS2", 0); rows != count || h.size < int64(count) {
		return fmt.Errorf("its header promises %s values in %.0f tiles, and its table has %.0f; the file is damaged, so get it again", array.Describe(h.shape), count, rows)
	}
	if strings.HasPrefix(c.text("ZCMPTYPE"), "RICE") && !(c.number("ZVAL1", 32) >= 1) {
		return errors.New("its header claims an absurd size of block; the file is damaged, so get it again")
	}
	return nil
}

func (t tiles) Read(s array.Slab, values []float64) error {
	if err := t.handle.read(s, values); err != nil {
		return fmt.Errorf("cannot unpack the tiles of %s (%w); the file is damaged, so get it again", t.Files()[0], err)
	}
	return nil
}

func (t tiles) Close() {
	_ = t.handle.close() // it was only read
	t.Run.Close()
}

// structural matches the cards that describe how an image is stored, plain or in a table of tiles.
var structural = regexp.MustCompile(`^(Z?(SIMPLE|BITPIX|NAXIS\d*|EXTEND|BLOCKED|PCOUNT|GCOUNT)|XTENSION|TFIELDS|THEAP|T(TYPE|FORM)\d+|` +
	`Z(IMAGE|TENSION|CMPTYPE|MASKCMP|QUANTIZ|DITHER0|SCALE|ZERO|BLANK|HECKSUM|DATASUM|(TILE|NAME|VAL)\d+))$`)

func isStructural(card string) bool { return structural.MatchString(keyOf(card)) }

// unpacked returns the header that a compressed image has as a plain extension.
func unpacked(h hdu) cards {
	c := append(opening(false, h.shape), slices.DeleteFunc(slices.Clone(h.cards), isStructural)...)
	if c.text("EXTNAME") == "COMPRESSED_IMAGE" {
		c.remove("EXTNAME")
	}
	return c
}

// pack has cfitsio compress the values into a file of their own.
func (w *writer) pack(path string, values array.Reader) error {
	h, err := createHandle(path, w.cards.number("BITPIX", 0), w.shape)
	if err == nil {
		err = array.Place{Flipped: w.Flipped}.Stream(h, values)
	}
	return cmp.Or(err, h.close())
}

// finishTiles puts the table that cfitsio makes under the image's cards, among the other HDUs.
func (w *writer) finishTiles(path string, c cards, values array.Reader) error {
	// The table is made at the output's path, and loses that name once it is open.
	if err := cmp.Or(os.Remove(path), w.pack(path, values)); err != nil {
		return err
	}
	packed, err := os.Open(path)
	if err != nil {
		return err
	}
	defer packed.Close()
	var table hdu
	if err := cmp.Or(os.Remove(path), walk(packed, 1<<62, func(h hdu) { table = h })); err != nil {
		return err
	}
	var before io.Reader = w.before
	all := slices.DeleteFunc(table.cards, func(card string) bool { return !isStructural(card) })
	if w.before.Size() == 0 {
		before = bytes.NewReader(opening(true, nil).bytes(blockBytes))
	} else {
		all.remove("ZSIMPLE")
		all.remove("ZEXTEND")
		// funpack makes the image's header of these cards in their order.
		var first, last cards
		first.setText("ZTENSION", "IMAGE")
		last.setNumber("ZPCOUNT", 0)
		last.setNumber("ZGCOUNT", 1)
		all = slices.Insert(all, all.index("ZBITPIX"), first...)
		all = slices.Insert(all, all.index(nth("ZNAXIS", len(w.shape)))+1, last...)
	}
	all = append(all, slices.DeleteFunc(c, isStructural)...)
	data := func() io.Reader { return io.NewSectionReader(packed, table.data, table.end-table.data) }
	head, err := sealed(all, all.length(0), func(to io.Writer) error {
		_, err := io.Copy(to, data())
		return err
	})
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, io.MultiReader(before, bytes.NewReader(head), data(), w.after))
	return cmp.Or(err, file.Close())
}
