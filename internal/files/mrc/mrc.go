// Package mrc reads and writes MRC2014 and CCP4 maps, plain or gzipped.
package mrc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

var suffixes = []string{
	".mrc", ".map", ".rec", ".mrcs", ".st", ".ali", ".ccp4", ".mrc.gz", ".map.gz", ".rec.gz", ".mrcs.gz", ".st.gz", ".ali.gz", ".ccp4.gz",
}

// Format tells an old file, which has no magic word, only by its name.
var Format = array.Format{Name: "MRC", Suffixes: suffixes, Reads: reads, Open: open, Plan: plan,
	Holds: array.Holds{Kinds: "ZYX", Steps: "ZYX"}}

func reads(p array.Probe) bool {
	h, _, err := parse(p.Start)
	return err == nil && h.Map == mapWord
}

// header is the first bytes of a file.
type header struct {
	N                    [3]int32 // columns, rows and sections
	Mode                 int32
	Start                [3]int32
	M                    [3]int32   // the intervals along the cell's axes
	Cell, Angles         [3]float32 // in ångström and degrees
	Axes                 [3]int32   // the cell's axis, from 1, of columns, rows and sections
	Min, Max, Mean       float32
	Group, Extended      int32
	Extra1               [12]byte
	Version              int32
	Extra2               [40]byte
	IMODStamp, IMODFlags int32
	Extra3               [36]byte
	Origin               [3]uint32 // the bits of floats
	Map                  [4]byte
	Machine              [4]byte
	RMS                  uint32 // the bits of a float; the old layout has something else here
	LabelCount           int32
	Labels               [10][80]byte
}

const (
	headerBytes = 1024
	imodStamp   = 1146047817
	imodSigned  = 1
	half        = 12
	unit        = "angstrom"
)

// Space groups.
const (
	images      = 0
	oneVolume   = 1
	volumes     = 401
	lastVolumes = 630
)

var (
	mapWord = [4]byte{'M', 'A', 'P', ' '}
	modes   = map[int32]string{0: "Int8", 1: "Int16", 2: "Float32", 6: "UInt16", half: "Float32"}
	refused = map[int32]string{3: "complex", 4: "complex", 16: "RGB", 101: "of 4 bits"}
)

// nonsense is least in the byte order that a header was written in.
func (h *header) nonsense() float64 {
	if slices.Min(h.N[:]) < 0 || h.Mode < 0 || h.Mode > math.MaxUint16 {
		return math.Inf(1)
	}
	return float64(h.N[0]) + float64(h.N[1]) + float64(h.N[2])
}

// parse goes by the machine stamp, unless that is missing or makes nonsense of the header.
func parse(data []byte) (h header, bigEndian bool, err error) {
	var big header
	if _, err := binary.Decode(data, binary.LittleEndian, &h); err != nil {
		return h, false, fmt.Errorf("it has %d bytes, and the header of an MRC file has %d; it is cut short, so get it again", len(data), headerBytes)
	}
	_, _ = binary.Decode(data, binary.BigEndian, &big) // of the same length
	switch {
	case math.IsInf(min(h.nonsense(), big.nonsense()), 1):
		return h, false, errors.New("it does not begin as an MRC file does; check that it is one")
	case h.Machine[0] == 0x44 && !math.IsInf(h.nonsense(), 1):
	case h.Machine[0] == 0x11 && !math.IsInf(big.nonsense(), 1), big.nonsense() < h.nonsense():
		return big, true, nil
	}
	return h, false, nil
}

// step is along columns, rows or sections.
func (h *header) step(i int) float64 {
	if slices.Equal(slices.Sorted(slices.Values(h.Axes[:])), []int32{1, 2, 3}) {
		i = int(h.Axes[i]) - 1
	}
	return array.Step(float64(h.Cell[i]) / float64(h.M[i]))
}

// namesStack says whether a name is that of a stack of images, such as particles. Many of those have the header of a volume.
func namesStack(path string) bool {
	return strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".mrcs")
}

type file struct {
	array.Run
	header header
	stack  bool // by its name
}

func open(name array.Name, scratch string) (array.File, error) {
	if name.Dataset != "" {
		return nil, fmt.Errorf("an MRC file holds one array; leave out :%s", name.Dataset)
	}
	f := &file{stack: namesStack(name.Path)}
	return f, f.Open(name.Path, scratch, f.describe)
}

func (f *file) describe() error {
	data, err := f.Start(headerBytes)
	if err == nil {
		f.header, f.Flat.BigEndian, err = parse(data)
	}
	if err == nil {
		err = f.settleType()
	}
	if err == nil {
		err = f.settleAxes()
	}
	if err != nil {
		return err
	}
	if f.header.Extended < 0 {
		return fmt.Errorf("its header claims an extended header of %d bytes; the file is damaged, so get it again", f.header.Extended)
	}
	f.Flat.Offset = headerBytes + int64(f.header.Extended)
	return f.Check()
}

func (f *file) settleType() error {
	h := &f.header
	switch {
	case refused[h.Mode] != "":
		return fmt.Errorf("its values are %s (mode %d), which cannot be denoised; convert it to mode 1, 2 or 6", refused[h.Mode], h.Mode)
	case modes[h.Mode] == "":
		return fmt.Errorf("its header has the unknown mode %d; check that it is an MRC file", h.Mode)
	}
	f.Flat.Head.Type, f.Flat.Half = sample.Of(modes[h.Mode]), h.Mode == half
	switch {
	case h.Mode == half:
		f.Tellf(array.HalfNotice)
	case h.Mode != 0:
	case h.IMODStamp == imodStamp:
		if h.IMODFlags&imodSigned == 0 {
			f.Flat.Head.Type = sample.Byte
		}
	case h.Min >= 0 && h.Max > math.MaxInt8:
		f.Flat.Head.Type = sample.Byte
		f.Tellf("the bytes are read as unsigned, since the header gives their maximum as %v", h.Max)
	}
	return nil
}

func (f *file) settleAxes() error {
	h := &f.header
	var axes []array.Axis
	for i, kind := range []array.Kind("XYZ") {
		axes = append(axes, array.Axis{Kind: kind, Len: int(h.N[i]), Step: h.step(i), Unit: unit})
	}
	switch sections, depth := &axes[2], int(h.M[2]); {
	case (h.Group == images || f.stack) && sections.Len == 1:
		axes = axes[:2]
	case f.stack:
		if sections.Kind = array.T; h.Group != images {
			f.Tellf("the name .mrcs makes the %d sections a stack of images, though ispg is %d; for a volume, give --axes ZYX",
				sections.Len, h.Group)
		}
	case h.Group == images:
		sections.Kind = array.T
		f.Tellf("the header calls the %d sections a stack of images (ispg 0), so they are not taken as depth "+
			"unless --axes ZYX is given; give that for a tomogram, as many have this mark", sections.Len)
	case h.Group >= volumes && h.Group <= lastVolumes:
		if depth < 1 || sections.Len%depth != 0 {
			return fmt.Errorf("its header calls it a stack of volumes (ispg %d), and its %d sections do not make volumes of %d; correct mz or ispg", h.Group, sections.Len, depth)
		}
		count := sections.Len / depth
		sections.Len = depth
		axes = append(axes, array.Axis{Kind: array.T, Len: count})
	}
	if h.Map == mapWord && h.Origin != [3]uint32{} || h.Start != [3]int32{} {
		f.Flat.Head.Beyond = []string{"the position of the origin"}
	}
	slices.Reverse(axes)
	f.Flat.Head.Axes = axes
	return nil
}
