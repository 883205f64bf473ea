package array

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/pgzip"

	"github.com/rofdd/rofdd/internal/sample"
)

// Frame is an output of one run of values between a head and a tail, gzipped if its name says so.
type Frame struct {
	Place
	Head    Header
	zipped  bool
	threads int
}

// NewFrame starts from the header that is wanted. Floats are not scaled, and their holes are NaN.
func NewFrame(r Request) (Frame, error) {
	f := Frame{Head: r.Header, zipped: strings.HasSuffix(strings.ToLower(r.Name.Path), ".gz"), threads: r.Threads}
	if f.Head.Type.Float {
		if f.Head.Type.Name != r.From.Header().Type.Name {
			f.Head = f.Head.Unscaled()
		}
		f.Head.NoData = nil
	}
	if len(r.Creation) > 0 {
		return f, errors.New("it has no creation options; leave out --co")
	}
	return f, nil
}

// Header describes the values.
func (f *Frame) Header() Header { return f.Head }

// Begin has the ranks write in place, unless the file is gzipped.
func (f *Frame) Begin(path string) (*Place, error) {
	if err := os.WriteFile(path, nil, 0o666); err != nil || f.zipped {
		return nil, err
	}
	return &f.Place, nil
}

// Enclose completes the file, on one rank. The head must be Offset bytes long.
func (f *Frame) Enclose(path string, head io.Reader, values Reader, tail io.Reader) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if !f.zipped {
		err = f.around(file, head, tail, func() error {
			_, err := file.Seek(f.Head.Bytes(), io.SeekCurrent)
			return err
		})
		return cmp.Or(err, file.Close())
	}
	// The size of a block is fixed, so the bytes are the same on any number of threads.
	stream := pgzip.NewWriter(file)
	if err = stream.SetConcurrency(1<<18, min(max(f.threads, 1), 8)); err == nil {
		err = f.around(stream, head, tail, func() error { return f.Stream(stream, values) })
	}
	return cmp.Or(err, stream.Close(), file.Close())
}

func (f *Frame) around(to io.Writer, head, tail io.Reader, values func() error) error {
	n, err := io.Copy(to, head)
	if err == nil && n != f.Offset {
		err = fmt.Errorf("the header has %d bytes and not %d, so the input has changed meanwhile", n, f.Offset)
	}
	if err == nil {
		err = values()
	}
	if err == nil && tail != nil {
		_, err = io.Copy(to, tail)
	}
	return err
}

// Stream writes all values in order, as they would lie in the place.
func (p Place) Stream(to io.Writer, from Reader) error {
	h := from.Header()
	return Pieces(from, h.Whole(), func(_ Slab, values []float64) error {
		data, release := sample.Borrow[byte](len(values) * h.Type.Size)
		defer release()
		p.encode(h.Type, values, data)
		_, err := to.Write(data)
		return err
	})
}

// Line is as much of the record as fits a line of that width, for a format that has no more room.
func (s Summary) Line(width int) string {
	line := "rofdd"
	for _, item := range s.Record {
		if item = strings.TrimPrefix(item, "ROFDD_"); len(line)+1+len(item) <= width {
			line += " " + item
		}
	}
	return line
}

// Others lists the axes that are longer than 1 and of none of the kinds, in their order.
func (h Header) Others(kinds string) []Axis {
	return slices.DeleteFunc(slices.Clone(h.Axes), func(a Axis) bool { return a.Len == 1 || strings.ContainsRune(kinds, rune(a.Kind)) })
}
