// Package survey looks at the values of a field for what would make nonsense of its result.
package survey

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

// The most points of a lattice along a side of an image, and in depth.
const side, depth = 96, 8

// Survey keeps a lattice of the pixels that the solver reads anyway. So it reads nothing itself, and sees the same on any ranks.
type Survey struct {
	field      field.Field
	xs, ys, zs []int // of the lattice, borders included

	mutex   sync.Mutex
	values  []float64
	release func()
}

// Told is the topics that the surveys of an input have raised, each of which is raised once.
type Told map[string]bool

// New starts a survey.
func New(f field.Field) *Survey {
	spread := func(length, most int) []int {
		places := make([]int, min(length, most))
		for i := range places {
			places[i] = i * (length - 1) / max(len(places)-1, 1)
		}
		return places
	}
	size := f.Layout.Bounds().Size()
	v := &Survey{field: f, xs: spread(size.X, side), ys: spread(size.Y, side), zs: spread(size.Z, depth)}
	v.values, v.release = sample.Borrow[float64](len(v.xs) * len(v.ys) * len(v.zs))
	v.values = slices.Clip(v.values) // share finds a row by its capacity
	clear(v.values)
	return v
}

// within visits the rows of the lattice in a box: the pixel at the left of the box, and the columns and values of the row.
func (v *Survey) within(b geom.Box, visit func(left geom.Point, xs []int, kept []float64)) {
	span := func(places []int, from, to int) (first, end int) {
		first, _ = slices.BinarySearch(places, from)
		end, _ = slices.BinarySearch(places, to)
		return first, end
	}
	left, right := span(v.xs, b.Min.X, b.Max.X)
	for k, last := span(v.zs, b.Min.Z, b.Max.Z); k < last; k++ {
		for row, end := span(v.ys, b.Min.Y, b.Max.Y); row < end; row++ {
			visit(geom.Point{X: b.Min.X, Y: v.ys[row], Z: v.zs[k]}, v.xs[left:right], v.values[(k*len(v.ys)+row)*len(v.xs):][left:right])
		}
	}
}

// Read is the field's Read.
func (v *Survey) Read(b geom.Box, values []float64) error {
	err := v.field.Read(b, values)
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.within(b, func(left geom.Point, xs []int, kept []float64) {
		row := values[b.Index(left):]
		for i, x := range xs {
			kept[i] = row[x-left.X]
		}
	})
	return err
}

// share gives every rank the whole lattice.
func (v *Survey) share(t halo.Transport) {
	if t.Size() == 1 {
		return
	}
	all := make([]float64, len(v.values))
	for _, w := range v.field.Layout.Windows(t.Rank()) {
		v.within(w, func(_ geom.Point, _ []int, kept []float64) { copy(all[len(all)-cap(kept):], kept) })
	}
	collective.Merge(t, all)
	v.values = all
}

// Notes returns what the user should know and has not been told. Every rank calls
// it once, when it has read its windows. Alpha and scale are the user's, or zero.
func (v *Survey) Notes(t halo.Transport, told Told, alpha, scale float64) (notes []string) {
	defer v.end()
	v.share(t)
	warn := func(topic, note string) {
		if note != "" && !told[topic] {
			told[topic], notes = true, append(notes, note)
		}
	}
	lo, hi := extremes(v.values)
	if lo > hi {
		return nil
	}
	if fill, found := v.fill(lo, hi); found {
		text := strconv.FormatFloat(fill, 'g', 10, 64)
		warn(text, fmt.Sprintf("the value %s looks like fill, but is not declared, so it is smoothed into the data; "+
			"if it marks holes, pass --nodata %[1]s", text))
		lo, hi = extremes(other(v.values, fill))
	}
	if slope, _ := v.field.Scaling(); math.Abs(slope) != 1 {
		warn("slope", fmt.Sprintf("the noise, the error bound, --sigma and --scale are in stored values, of which each step stands for %.6g",
			slope))
	}
	if alpha != 0 && scale == 0 {
		warn("scale", scaleNote(v.field.Type, lo, hi, alpha))
	}
	return notes
}

// end gives up the lattice. A solve in tiles reads on.
func (v *Survey) end() {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.zs, v.values = nil, nil
	v.release()
}

// extremes passes over NaN. It is several times as quick as min and max, which counts in a small call.
func extremes(values []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if x < lo {
			lo = x
		}
		if x > hi {
			hi = x
		}
	}
	return lo, hi
}
