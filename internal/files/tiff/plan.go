package tiff

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
)

// writer is an output. Its first axes count the planes, and the others are those of its form.
type writer struct {
	ifd.Layout
	form
	options
	array.Notes
	name    string
	flavour flavour
	head    array.Header
	leading int
	order   []int // of the axes among the request's
	from    *file // the input, if its tags still describe the planes
	image   *ome.Image
	start   int64 // of the values, if they are written in place
	lone    bool  // only the first plane has a directory

	relabelled bool // an axis is of another kind than the input says
}

func (w *writer) Header() array.Header { return w.head }

func (w *writer) planeAxes() array.Header { return array.Header{Axes: w.head.Axes[:w.leading]} }

func (w *writer) planes() int { return w.planeAxes().Whole().Len() }

// origin returns the input's number for a plane.
func (w *writer) origin(plane int) (i int) {
	start := w.head.Plane(w.leading, plane).Start
	for k, a := range w.from.head.Axes[:w.from.leading] {
		i = i*a.Len + start[slices.Index(w.order, k)]
	}
	return i
}

func plan(r array.Request) (array.Writer, error) {
	from, _ := r.From.(*file)
	name := strings.ToLower(r.Name.Path)
	switch {
	case strings.HasSuffix(strings.TrimSuffix(name, filepath.Ext(name)), ".ome"):
		return newWriter(r, omeTIFF)
	case from != nil && from.flavour != metaMorph:
		return newWriter(r, from.flavour, omeTIFF, plain)
	}
	return newWriter(r, imageJ, omeTIFF, plain)
}

// PlanSlice plans a file of a folder. One that is not made from a TIFF is plain, so that any program reads its values as they are.
func PlanSlice(r array.Request) (array.Writer, error) {
	if _, own := r.From.(*file); own {
		return plan(r)
	}
	return newWriter(r, plain)
}

// newWriter takes the first flavour that holds the request.
func newWriter(r array.Request, flavours ...flavour) (array.Writer, error) {
	o, err := parseOptions(r.Creation, r.Threads)
	if err != nil {
		return nil, err
	}
	for _, f := range flavours {
		w := &writer{options: o, name: filepath.Base(r.Name.Path), flavour: f}
		if w.arrange(r) {
			w.tell(r)
			return w, w.settle()
		}
	}
	return nil, errors.New("OME-TIFF holds no 64-bit integers, and one axis each of T, Z and C; give another --type or --axes, or leave .ome out of the name")
}

// tell notes where the output will be read otherwise than the input is.
func (w *writer) tell(r array.Request) {
	var was []array.Axis
	if r.From != nil { // a slice of a folder has none
		was = r.From.Header().Axes
	}
	for i, a := range r.Header.Axes {
		if len(was) == len(r.Header.Axes) && a.Len > 1 && was[i].Len == a.Len && was[i].Kind != array.Unknown && was[i].Kind != a.Kind {
			w.relabelled = true
			w.Tellf("the output labels the axis of %d %s as %s, as --axes says", a.Len, nouns[was[i].Kind], nouns[a.Kind])
		}
	}
	if w.from == nil && r.Header.Type.Name == "Int16" && w.head.Type.Name == "UInt16" {
		w.Tellf("the scaled Int16 values are stored plus 32768, which only ImageJ undoes; with --type Float32, any program reads them")
	}
	if from, own := r.From.(*file); own && from.flavour == metaMorph {
		w.Tellf("the output has the planes and steps of the MetaMorph stack, but not its other settings and annotations")
	}
}

var nouns = map[array.Kind]string{array.T: "frames", array.Z: "slices", array.C: "channels", array.Y: "rows", array.X: "columns"}

// arrange settles the axes and the type, and says whether the flavour holds them.
func (w *writer) arrange(r array.Request) bool {
	h := r.Header
	if h.Index(array.Y) < 0 { // a single row
		h.Axes = append(slices.Clone(h.Axes), array.Axis{Kind: array.Y, Len: 1})
	}
	from, _ := r.From.(*file)
	within := pageAxes(h, from, w.flavour)
	if from != nil && from.flavour == w.flavour && slices.Equal(within, from.within()) {
		w.from, w.BigEndian = from, from.BigEndian
	}
	for i, a := range h.Axes {
		if a.Len > 1 && !slices.Contains(within, i) {
			w.order = append(w.order, i)
		}
	}
	if w.flavour == imageJ {
		place := func(i int) int { return strings.IndexByte("TZC", byte(h.Axes[i].Kind)) }
		slices.SortStableFunc(w.order, func(a, b int) int { return place(a) - place(b) })
	}
	w.leading, w.order = len(w.order), append(w.order, within...)
	h.Axes = array.Pick(h.Axes, w.order)
	planes := array.Header{Axes: h.Axes[:w.leading]}
	distinct := planes.Arranged("TZC").Whole().Len() == planes.Whole().Len()
	switch {
	case w.flavour == imageJ:
		w.head = forImageJ(h, w.from)
		return distinct && (imageJHolds(h.Type) || w.from != nil && w.from.head.Type.Name == h.Type.Name)
	case w.flavour == omeTIFF:
		w.head = h.Unscaled()
		return distinct && ome.Holds(w.head.Type)
	case w.from != nil:
		w.head = h
	default:
		w.head = h.Unscaled()
	}
	return true
}

// within lists the places of the axes of a page.
func (f *file) within() []int { return array.InOrder(len(f.head.Axes))[f.leading:] }

// pageAxes returns the places of the axes that a page is to hold.
func pageAxes(h array.Header, from *file, f flavour) []int {
	y, x := h.Index(array.Y), h.Index(array.X)
	if from != nil && from.flavour == f {
		same := slices.EqualFunc(h.Axes[from.leading:], from.axes(), func(a, b array.Axis) bool { return a.Kind == b.Kind })
		// ImageJ opens pixels of several samples only as integers.
		if f == plain || same && (f == omeTIFF || from.samples == 1 || h.Type.Name == from.head.Type.Name) {
			return from.within()
		}
	}
	if last := len(h.Axes) - 1; h.Axes[last].Kind == array.C && h.Axes[last].Len == 3 && (h.Type.Name == "Byte" && !h.Scaled() || f != imageJ) {
		return []int{y, x, last}
	}
	return []int{y, x}
}

// classicBytes is the most that a TIFF with offsets of 32 bits holds.
var classicBytes int64 = 1<<32 - 1

func (w *writer) settle() (err error) {
	within := w.head.Axes[w.leading:]
	if w.from != nil {
		w.form, w.image = w.from.form, w.from.image
	} else if w.form = (form{height: within[0].Len, width: within[1].Len, samples: 1}); len(within) > 2 {
		w.samples = within[2].Len
	}
	w.bits, w.format = 8*w.head.Type.Size, formatOf(w.head.Type)
	if w.flavour == omeTIFF && w.image == nil {
		if w.image, err = ome.New(w.head); err != nil {
			return err
		}
	}
	return w.place()
}
