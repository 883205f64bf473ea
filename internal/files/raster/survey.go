package raster

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
)

// surveySide is the most points of a survey along each axis.
const surveySide = 96

// survey looks for what would make nonsense of a band's result. It keeps a
// lattice of the pixels that the solver reads anyway, so it reads nothing
// itself, and sees the same on any ranks.
type survey struct {
	source *Source
	band   *Band
	xs, ys []int // of the lattice, borders included

	mutex  sync.Mutex
	values []float64
}

// survey starts a survey of one of the source's bands.
func (s *Source) survey(b *Band) *survey {
	spread := func(length int) []int {
		places := make([]int, min(length, surveySide))
		for i := range places {
			places[i] = i * (length - 1) / max(len(places)-1, 1)
		}
		return places
	}
	v := &survey{source: s, band: b, xs: spread(b.page.Bounds.Dx()), ys: spread(b.page.Bounds.Dy())}
	v.values = slices.Repeat([]float64{math.NaN()}, len(v.xs)*len(v.ys))
	return v
}

// within visits the points of the lattice in a box.
func (v *survey) within(r geom.Box, visit func(i, x, y int)) {
	left, _ := slices.BinarySearch(v.xs, r.Min.X)
	for row, _ := slices.BinarySearch(v.ys, r.Min.Y); row < len(v.ys) && v.ys[row] < r.Max.Y; row++ {
		for column := left; column < len(v.xs) && v.xs[column] < r.Max.X; column++ {
			visit(row*len(v.xs)+column, v.xs[column], v.ys[row])
		}
	}
}

// Read is the band's Read.
func (v *survey) Read(r geom.Box, values []float64) error {
	err := v.band.Read(r.Rect(), values)
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.within(r, func(i, x, y int) { v.values[i] = values[(y-r.Min.Y)*r.Size().X+x-r.Min.X] })
	return err
}

// Notes returns what the user should know and has not been told of another
// band. Every rank calls it, once it has read its windows. Alpha and scale are
// the user's, or zero.
func (v *survey) Notes(t halo.Transport, l geom.Layout, alpha, scale float64) (notes []string) {
	bits := make([]int64, len(v.values))
	for _, w := range l.Windows(t.Rank()) {
		v.within(w, func(i, _, _ int) { bits[i] = int64(math.Float64bits(v.values[i])) })
	}
	t.Sum(bits)
	for i, word := range bits {
		v.values[i] = math.Float64frombits(uint64(word))
	}
	warn := func(topic, note string) {
		if note != "" && !slices.Contains(v.source.warned, topic) {
			v.source.warned, notes = append(v.source.warned, topic), append(notes, note)
		}
	}
	data := slices.DeleteFunc(slices.Clone(v.values), math.IsNaN)
	if len(data) == 0 {
		return nil
	}
	if fill, found := v.fill(data); found {
		text := strconv.FormatFloat(fill, 'g', 10, 64)
		warn(text, fmt.Sprintf("the value %s looks like fill, but is not declared, so it is smoothed into the data; if it marks holes, pass --nodata %[1]s", text))
		data = other(data, fill)
	}
	if alpha != 0 && scale == 0 {
		warn("scale", files.ScaleNote(v.band.sample, slices.Min(data), slices.Max(data), alpha))
	}
	return notes
}

func other(values []float64, than float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == than })
}

// fill finds a value that stands for no data: a customary marker far from the rest, or a collar of zeros.
func (v *survey) fill(data []float64) (float64, bool) {
	const varied = 8 // fewer values than this are a drawing
	for _, x := range []float64{slices.Min(data), slices.Max(data)} {
		if !v.isMarker(x) {
			continue
		}
		if rest := other(data, x); len(data)-len(rest) > 1 && distinct(rest) >= varied {
			lo, hi := slices.Min(rest), slices.Max(rest)
			if gap := max(lo-x, x-hi); gap > (hi-lo)/4 {
				return x, true
			}
		}
	}
	return 0, v.band.nodata == nil && v.band.lookup == nil && v.corners(0) > 0 && v.hasCollar(other(data, 0)) && distinct(data) > varied
}

func (v *survey) isMarker(x float64) bool {
	kind, size := v.band.sample, math.Abs(x)
	switch {
	case x == kind.Hi && !kind.Float:
		return v.corners(x) == 4 // or else it is a saturated sky, or a star
	case x == kind.Lo && x < math.MinInt8, size >= 1e20, x == math.MinInt16, x == -math.MaxInt16, x == math.MinInt32:
		return true
	}
	return (x <= -99 || x >= 999) && strings.Trim(strconv.FormatFloat(size, 'f', 0, 64), "9") == "" ||
		x <= -99 && strings.Trim(strconv.FormatFloat(size, 'f', -1, 32), "9.") == ""
}

func (v *survey) corners(x float64) (count int) {
	for _, i := range []int{0, len(v.xs) - 1, len(v.values) - len(v.xs), len(v.values) - 1} {
		if v.values[i] == x {
			count++
		}
	}
	return count
}

// hasCollar tells zeros round a scene from black in a picture. A collar is
// solid, reaches the border, and ends abruptly in data like all the rest.
// Only a map's may be slanted: in a picture, that is an object on black.
func (v *survey) hasCollar(rest []float64) bool {
	var rim []float64
	var collar, inner int // zeros that a border can see along a line, and those that it cannot
	scan := func(start, step, count int) (hasData int) {
		first, last := 0, count-1
		for first < count && v.values[start+first*step] == 0 {
			first++
		}
		for last > first && v.values[start+last*step] == 0 {
			last--
		}
		collar += first + count - 1 - last
		for i := first; i <= last; i++ {
			if x := v.values[start+i*step]; x == 0 {
				inner++
			} else if !math.IsNaN(x) && (i == first && i > 0 || i == last && i < count-1) {
				rim = append(rim, x)
			}
		}
		return min(count-first, 1)
	}
	var rows, columns int
	for row := range v.ys {
		rows += scan(row*len(v.xs), 1, len(v.xs))
	}
	for column := range v.xs {
		columns += scan(column, len(v.xs), len(v.ys))
	}
	upright := 20*len(rest) >= 19*rows*columns
	if !upright && !v.band.page.located || len(rim) < 8 || collar < len(v.values)/50 || inner > collar/20 {
		return false
	}
	low := lowSize(rim)
	return low >= lowSize(rest)/2 && (v.band.sample.Float || low >= 4)
}

// lowSize is the magnitude that nine in ten of the values reach. It overwrites them.
func lowSize(values []float64) float64 {
	for i, x := range values {
		values[i] = math.Abs(x)
	}
	slices.Sort(values)
	return values[len(values)/10]
}
