package netcdf

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// walker passes over the header of a classic file. Sizes are float64, which cannot overflow.
type walker struct {
	in     *bufio.Reader
	left   float64
	wide   int // the bytes of a count
	broken bool
}

func (w *walker) number(bytes int) (n float64) {
	for range bytes {
		b, err := w.in.ReadByte()
		n, w.left, w.broken = 256*n+float64(b), w.left-1, w.broken || err != nil
	}
	return n
}

// count reads the number of items that follow, each of that many bytes at least.
func (w *walker) count(each int) int {
	n := w.number(w.wide)
	if w.broken = w.broken || n*float64(each) > w.left; w.broken {
		return 0
	}
	return int(n)
}

// skip passes a counted run of values, and its padding.
func (w *walker) skip(size int) int {
	n := w.count(size)
	skipped, _ := w.in.Discard((n*size + 3) &^ 3) // the next number sees the end
	w.left -= float64(skipped)
	return n
}

func (w *walker) size() int {
	sizes := []int{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8}
	if kind := w.number(4); kind >= 1 && kind < 7 || w.wide == 8 && kind >= 7 && kind < 12 {
		return sizes[int(kind)]
	}
	w.broken = true
	return 1
}

// list visits the items of a list, each after its name.
func (w *walker) list(item func()) {
	const longestName = 256
	w.number(4)
	for n := w.count(8); n > 0 && !w.broken; n-- {
		if w.skip(1) > longestName {
			w.broken = true
		}
		item()
	}
}

func (w *walker) attributes() { w.list(func() { w.skip(w.size()) }) }

// CheckClassic refuses a classic file that holds less than its header
// promises. The library would take memory for the claim, and read zeros.
func CheckClassic(in io.Reader, length int64) error {
	const mostAxes = 1024
	w := &walker{in: bufio.NewReader(in), left: float64(length), wide: 4}
	if magic, _ := w.in.Peek(4); len(magic) < 4 || string(magic[:3]) != "CDF" {
		return nil
	}
	w.number(3)
	offsetBytes := 8
	switch version := w.number(1); version {
	case 1:
		offsetBytes = 4
	case 5:
		w.wide = 8
	}
	records := w.number(w.wide)
	var dims []float64
	w.list(func() { dims = append(dims, w.number(w.wide)) })
	w.attributes()
	var end, firstRecordEnd, record, unpadded float64
	recorded := 0
	w.list(func() {
		bytes, grows, axes := 1.0, false, w.count(w.wide)
		for i := 0; i < axes && !w.broken; i++ {
			if id := w.number(w.wide); id >= float64(len(dims)) || axes > mostAxes {
				w.broken = true
			} else if n := dims[int(id)]; n == 0 {
				grows = true
			} else {
				bytes = min(bytes*n, 1<<62)
			}
		}
		w.attributes()
		bytes = min(bytes*float64(w.size()), 1<<62)
		w.number(w.wide)
		if last := w.number(offsetBytes) + bytes; grows {
			firstRecordEnd, record, unpadded = max(firstRecordEnd, last), record+float64((int64(bytes)+3)&^3), bytes
			recorded++
		} else {
			end = max(end, last)
		}
	})
	if recorded == 1 {
		record = unpadded
	}
	if records > 0 && recorded > 0 {
		end = max(end, firstRecordEnd+(records-1)*record)
	}
	if w.broken {
		return errors.New("its header is cut short or damaged; get the file again")
	} else if end > float64(length) {
		return fmt.Errorf("its header promises values up to byte %.0f, and the file has %d bytes; it is cut short or damaged, so get it again", end, length)
	}
	return nil
}
