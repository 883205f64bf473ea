package array

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"

	"github.com/klauspost/compress/gzip"

	"github.com/rofdd/rofdd/internal/files/stage"
)

// Input is a file that may be gzipped, whatever its name. Such a one is inflated to scratch when first needed.
type Input struct {
	file   *os.File
	size   int64
	zipped bool
	copy   *os.File
	plain  func() (*os.File, error)
}

// mostInflation is the best ratio that deflate can reach.
const mostInflation = 1032

// OpenInput opens a file. The caller must Close it.
func OpenInput(path, scratch string) (*Input, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	in := &Input{file: file}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		in.Close()
		return nil, cmp.Or(err, errors.New("it is not an ordinary file; save it as one"))
	}
	start, _ := in.Start(3) // a failure comes again when the header is read
	in.size, in.zipped = info.Size(), string(start) == "\x1f\x8b\x08"
	in.plain = sync.OnceValues(func() (*os.File, error) {
		if !in.zipped {
			return file, nil
		}
		err := in.inflate(scratch)
		return in.copy, err
	})
	return in, nil
}

// Files lists the file.
func (in *Input) Files() []string { return []string{in.file.Name()} }

// Close closes the file, and so frees its copy.
func (in *Input) Close() {
	if in.file.Close(); in.copy != nil {
		in.copy.Close()
	}
}

// Plain returns the file, or its inflated copy.
func (in *Input) Plain() (*os.File, error) { return in.plain() }

// ReadAt reads from the plain file.
func (in *Input) ReadAt(data []byte, offset int64) (int, error) {
	file, err := in.plain()
	if err != nil {
		return 0, err
	}
	return file.ReadAt(data, offset)
}

// Start returns the first n bytes, or all if there are fewer. It inflates no more than those.
func (in *Input) Start(n int) ([]byte, error) {
	if !in.zipped {
		return io.ReadAll(io.NewSectionReader(in.file, 0, int64(n)))
	}
	stream, err := gzip.NewReader(io.NewSectionReader(in.file, 0, in.size))
	if err != nil {
		return nil, damagedStream(err)
	}
	data, err := io.ReadAll(io.LimitReader(stream, int64(n)))
	return data, damagedStream(err)
}

func damagedStream(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("its gzip stream is cut short; get the file again")
	}
	return fmt.Errorf("its gzip stream is damaged (%w); get the file again", err)
}

func (in *Input) inflate(scratch string) error {
	stream, err := gzip.NewReader(bufio.NewReaderSize(io.NewSectionReader(in.file, 0, in.size), 1<<16))
	if err != nil {
		return damagedStream(err)
	}
	in.copy, err = stage.Nameless(scratch, 0)
	for data := make([]byte, 1<<18); err == nil; {
		n, end := stream.Read(data)
		if _, err = in.copy.Write(data[:n]); err != nil || end == nil {
			continue
		}
		// Like gzip itself, pass over what follows the last member.
		if errors.Is(end, io.EOF) || errors.Is(end, gzip.ErrHeader) {
			return nil
		}
		return damagedStream(end)
	}
	return fmt.Errorf("cannot inflate the input in %s: %w; make room, or name another folder with --scratch", scratch, err)
}

// Notes gives a File its notices.
type Notes []string

// Notices tells the user how the input was interpreted.
func (n Notes) Notices() []string { return n }

// Tellf adds a notice.
func (n *Notes) Tellf(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

// HalfNotice tells of an input of float16.
const HalfNotice = "the input's float16 values are read as Float32, which is the output's type unless --type names another"

// Run is an array that lies in an input as one run of values.
type Run struct {
	*Input
	Notes
	Flat Flat // without its file
}

// Open opens the input, and has describe fill in the rest. If that fails, nothing stays open.
func (r *Run) Open(path, scratch string, describe func() error) (err error) {
	if r.Input, err = OpenInput(path, scratch); err != nil {
		return err
	}
	if err = describe(); err != nil {
		r.Close()
	}
	return err
}

// Header describes the array.
func (r *Run) Header() Header { return r.Flat.Head }

func (r *Run) flat() (f Flat, err error) {
	f = r.Flat
	f.File, err = r.plain()
	return f, err
}

// Check refuses a shape that is absurd, or more than the input holds. A gzip stream
// ends in its length, and is inflated now only if that is not what the header says.
func (r *Run) Check() error {
	shape := r.Flat.Head.Shape()
	if err := CheckShape(shape); err != nil {
		return err
	}
	if end := r.Flat.End(); r.zipped && r.Flat.Offset >= 0 {
		if r.Flat.Offset > math.MaxInt64/4 || end/mostInflation > r.size {
			return fmt.Errorf("its header promises %s values from byte %d on, which %d bytes of gzip cannot hold; it is cut short or damaged, so get it again",
				Describe(shape), r.Flat.Offset, r.size)
		}
		var length [4]byte
		if _, err := r.file.ReadAt(length[:], r.size-4); err == nil && binary.LittleEndian.Uint32(length[:]) == uint32(end) {
			return nil
		}
	}
	f, err := r.flat()
	if err != nil {
		return err
	}
	return f.Check()
}

// Rest names what follows the values in the file.
func (r *Run) Rest() string {
	f, _ := r.flat() // a file that cannot be inflated has some
	return f.Rest()
}

func (r *Run) Read(s Slab, values []float64) error {
	f, err := r.flat()
	if err == nil {
		if err = f.Read(s, values); err == nil {
			return nil
		}
		err = cmp.Or(f.Check(), err)
	}
	return fmt.Errorf("cannot read %s: %w", r.file.Name(), err)
}

// NewProbe looks at the start of what a name leads to, if that is a file.
func NewProbe(n Name) Probe {
	p := Probe{Name: n}
	if info, err := os.Stat(n.Path); err != nil || !info.Mode().IsRegular() { // reading would empty a pipe
		p.Folder = err == nil && info.IsDir()
	} else if in, err := OpenInput(n.Path, ""); err == nil {
		defer in.Close()
		p.Start, _ = in.Start(1<<13 + 8) // whoever opens it says what is wrong
		p.Zipped = in.zipped
	}
	return p
}
