package mrc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

type writer struct {
	array.Frame
	array.Notes
	header header
	from   io.ReaderAt // has the extended header, at its place
}

func plan(r array.Request) (array.Writer, error) {
	frame, err := array.NewFrame(r)
	if err != nil {
		return nil, err
	}
	w := &writer{Frame: frame}
	wanted, had := r.Header.Type, r.From.Header().Type
	if asked := wanted.Size != had.Size || wanted.Float != had.Float; asked && !sample.Of("Float32").Covers(wanted) {
		return nil, fmt.Errorf("it has no mode for %s; give --type Int8, Int16, UInt16 or Float32", wanted.Name)
	}
	w.Head = w.Head.Unscaled()
	from, own := r.From.(*file)
	if own {
		w.header, w.from, w.Place = from.header, from, from.Flat.Place
	} else if err := w.fresh(); err != nil {
		return nil, err
	}
	w.markStack(namesStack(r.Name.Path), own && from.stack)
	if own && had.Name == sample.Byte.Name && wanted.Name == had.Name {
		return w, nil // unsigned bytes stay so, though the standard has no mode for them
	}
	h := &w.header
	for _, h.Mode = range []int32{0, 6, 1, 2} {
		if sample.Of(modes[h.Mode]).Covers(w.Head.Type) {
			break
		}
	}
	if w.Head.Type = sample.Of(modes[h.Mode]); w.Head.Type.Float {
		w.Head.NoData = nil
	}
	if h.Mode == 0 && h.IMODStamp == imodStamp {
		h.IMODFlags |= imodSigned
	}
	return w, nil
}

// markStack makes the header that of a stack of images, if the output's name says so, or only the input's did.
func (w *writer) markStack(is, was bool) {
	if is == was || was && w.Head.Index(array.Z) >= 0 {
		return
	}
	h := &w.header
	if h.Group = images; h.Axes[2] == 3 {
		h.Cell[2], h.M[2] = float32(h.step(2)), 1
	}
	if depth := w.Head.Axis(array.Z).Len; depth > 1 {
		w.Tellf("an .mrcs is a stack of images, so the output does not say that its %d slices make a volume; a .mrc does", depth)
	}
}

// fresh makes the header of an array from another format. It has room for one axis besides those of space.
func (w *writer) fresh() error {
	h := header{Angles: [3]float32{90, 90, 90}, Axes: [3]int32{1, 2, 3}, Group: oneVolume, Version: 20140, Map: mapWord}
	space, count := w.Head.Arranged("ZYX"), 1
	axes, x := space.Axes, space.Axis(array.X)
	if rest := w.Head.Others("ZYX"); len(rest) > 0 {
		h.Group, count, axes = volumes, rest[0].Len, append(rest[:1], axes...)
	}
	depth := space.Axis(array.Z).Len
	if depth == 1 {
		h.Group = images
	}
	if depth*count > math.MaxInt32 {
		return fmt.Errorf("it has no room for %d sections; write a .npy or a .h5", depth*count)
	}
	for i, step := range space.Voxel(unit) {
		if h.M[i] = int32(space.Axes[2-i].Len); x.Unit == "" || array.Metres(x.Unit) > 0 {
			h.Cell[i] = float32(step * float64(h.M[i]))
		}
	}
	h.N = [3]int32{h.M[0], h.M[1], int32(depth * count)}
	w.header, w.from, w.Offset, w.Head.Axes = h, bytes.NewReader(nil), headerBytes, axes
	return nil
}

func (w *writer) Finish(t halo.Transport, path string, values array.Reader, s array.Summary) error {
	if t.Rank() != 0 {
		return nil
	}
	h := &w.header
	h.Min, h.Max, h.Mean = float32(s.Min), float32(s.Max), float32(s.Mean)
	if h.Map == mapWord { // without it, these bytes may be the origin
		if h.RMS = math.Float32bits(float32(s.Deviation)); w.BigEndian {
			h.Machine = [4]byte{0x11, 0x11}
		} else if h.Machine[0] != 0x44 {
			h.Machine = [4]byte{0x44, 0x44}
		}
	}
	if n := int(h.LabelCount); n >= 0 && n < len(h.Labels) && len(bytes.Trim(h.Labels[n][:], " \x00")) == 0 {
		copy(h.Labels[n][:], fmt.Sprintf("%-80s", s.Line(len(h.Labels[n]))))
		h.LabelCount++
	}
	data, err := binary.Append(nil, w.Order(), h)
	if err != nil {
		return err
	}
	return w.Enclose(path, io.MultiReader(bytes.NewReader(data), io.NewSectionReader(w.from, headerBytes, int64(h.Extended))), values, nil)
}
