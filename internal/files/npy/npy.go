// Package npy reads and writes NumPy's .npy files.
package npy

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

// Format has no spacing, no names for its axes and no room for a record.
var Format = array.Format{Name: "npy", Suffixes: []string{".npy"}, Reads: reads, Open: open, Plan: plan,
	Holds: array.Holds{Kinds: "ZYX"}}

func reads(p array.Probe) bool { return p.At(0, magic) && !p.Zipped }

const (
	magic         = "\x93NUMPY"
	longestHeader = 1 << 16
)

var types = map[string]string{
	"u1": "Byte", "i1": "Int8", "u2": "UInt16", "i2": "Int16", "u4": "UInt32", "i4": "Int32", "u8": "UInt64", "i8": "Int64", "f4": "Float32", "f8": "Float64",
}

type file struct{ *array.Flat }

func (f file) Files() []string { return []string{f.File.Name()} }

func (f file) Notices() []string {
	if f.Half {
		return []string{array.HalfNotice}
	}
	return nil
}

func open(name array.Name, scratch string) (array.File, error) {
	if name.Dataset != "" {
		return nil, fmt.Errorf("a .npy file holds one array; leave out :%s", name.Dataset)
	}
	handle, err := os.Open(name.Path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	f, fortran, err := parse(handle)
	if f.File = handle; err == nil {
		err = f.Check()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	if !fortran {
		return file{f}, nil
	}
	order := array.InOrder(len(f.Head.Axes))
	slices.Reverse(order)
	f.Head.Axes = array.Pick(f.Head.Axes, order)
	return array.Spool(file{f}, order, scratch), nil
}

var (
	descrItem   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	fortranItem = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeItem   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([-\dL,\s]*)\)`)
)

// parse returns the axes as NumPy lists them.
func parse(in io.Reader) (f *array.Flat, fortran bool, err error) {
	f = &array.Flat{}
	start := make([]byte, 12)
	if _, err := io.ReadFull(in, start); err != nil || !strings.HasPrefix(string(start), magic) {
		return f, false, errors.New("it does not begin as a .npy file does; write one with numpy.save")
	}
	length, first := int64(binary.LittleEndian.Uint32(start[8:])), int64(12)
	if start[6] == 1 {
		length, first = length&0xffff, 10
	}
	rest, err := io.ReadAll(io.LimitReader(in, min(length+first-12, longestHeader)))
	text := string(start[first:]) + string(rest)
	descr, order, shape := descrItem.FindStringSubmatch(text), fortranItem.FindStringSubmatch(text), shapeItem.FindStringSubmatch(text)
	if err != nil || int64(len(text)) != length || descr == nil || order == nil || shape == nil {
		return f, false, errors.New("its header is cut short or damaged; get the file again")
	}
	f.Offset, f.BigEndian, f.Half = first+length, descr[1] == ">", descr[2] == "f2"
	name := types[descr[2]]
	if f.Half {
		name = "Float32"
	} else if name == "" {
		return f, false, fmt.Errorf("its values are of the type %q, and only real numbers can be denoised; convert them with astype", cmp.Or(descr[2], "record"))
	}
	f.Head.Type = sample.Of(name)
	for item := range strings.FieldsFuncSeq(shape[1], func(r rune) bool { return !strings.ContainsRune("-0123456789", r) }) {
		n, _ := strconv.Atoi(item) // which is then zero or huge, and refused as such
		f.Head.Axes = append(f.Head.Axes, array.Axis{Len: n})
	}
	return f, order[1] == "True", nil
}

type writer struct {
	header    array.Header
	bigEndian bool
}

func plan(r array.Request) (array.Writer, error) {
	if len(r.Creation) > 0 {
		return nil, errors.New("it has no creation options; leave out --co")
	}
	w := writer{header: r.Header.Unscaled()}
	if from, ok := r.From.(file); ok {
		w.bigEndian = from.BigEndian
	}
	return w, nil
}

func (w writer) Header() array.Header { return w.header }

func (w writer) Begin(path string) (*array.Place, error) {
	descr, shape := "<", ""
	if w.bigEndian {
		descr = ">"
	}
	for code, name := range types {
		if name == w.header.Type.Name {
			descr += code
		}
	}
	for _, n := range w.header.Shape() {
		shape += fmt.Sprint(n, ", ")
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n"
	head := append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text))), text...)
	return &array.Place{Offset: int64(len(head)), BigEndian: w.bigEndian}, os.WriteFile(path, head, 0o666)
}

func (writer) Finish(halo.Transport, string, array.Reader, array.Summary) error { return nil }
