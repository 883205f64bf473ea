package strength

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
)

const (
	cellSide = 64
	maxCells = 48
	// maxSearched bounds the memory of a search for cells that are not holes or fill.
	maxSearched = 1 << 18
	across      = 8 // cells in a row of the mosaic
	// pitch leaves a line of holes before each cell, so that none touches another.
	pitch = cellSide + 1
)

// mosaic is cells of an image, side by side.
type mosaic struct {
	pixels        []float64
	width, height int
	valid         int
	steps         []int  // to the next pixel, along each axis that is long enough for a window
	fill          []bool // whether a pixel is part of a flat window
	windows       []int  // the centres of the windows with no hole and no fill; findWindows sets this and fill
}

// cells cuts an image into squares, numbered in reading order.
type cells struct {
	Band
	transport  halo.Transport
	rows, cols int
	stride     image.Point // between the pixels that count
}

// rect returns a cell, on the grid of the pixels that count.
func (c cells) rect(i int) image.Rectangle {
	corner := image.Pt(i%c.cols, i/c.cols).Mul(cellSide)
	return image.Rectangle{corner, corner.Add(image.Pt(cellSide, cellSide))}.Intersect(image.Rectangle{Max: c.size()})
}

func (c cells) size() image.Point {
	size := c.Layout.Bounds().Size()
	return image.Pt((size.X+c.stride.X-1)/c.stride.X, (size.Y+c.stride.Y-1)/c.stride.Y)
}

// place returns where a pixel that counts lies in the image.
func (c cells) place(p image.Point) image.Point { return image.Pt(p.X*c.stride.X, p.Y*c.stride.Y) }

func (c cells) read(r image.Rectangle, values []float64) error {
	if c.stride == image.Pt(1, 1) {
		return c.Read(r, values)
	}
	row := make([]float64, (r.Dx()-1)*c.stride.X+1)
	for y := range r.Dy() {
		start := c.place(r.Min.Add(image.Pt(0, y)))
		if err := c.Read(image.Rectangle{start, start.Add(image.Pt(len(row), 1))}, row); err != nil {
			return err
		}
		for x := range r.Dx() {
			values[y*r.Dx()+x] = row[x*c.stride.X]
		}
	}
	return nil
}

// each reads those of the cells that start in this rank's windows.
func (c cells) each(list []int, visit func(slot int, r image.Rectangle, values []float64)) error {
	windows, buffer := c.Layout.Windows(c.transport.Rank()), make([]float64, cellSide*cellSide)
	var err error
	for slot, i := range list {
		if r := c.rect(i); err == nil && slices.ContainsFunc(windows, c.place(r.Min).In) {
			values := buffer[:r.Dx()*r.Dy()]
			if err = c.read(r, values); err == nil {
				visit(slot, r, values)
			}
		}
	}
	return collective.Agree(c.transport, err)
}

// spread picks at most so many of n things, from all over: one from each of equal runs.
func spread(n, most int) []int {
	picked := make([]int, min(n, most))
	for i := range picked {
		from, to := i*n/len(picked), (i+1)*n/len(picked)
		picked[i] = from + int(scene.Mix(uint64(i))%uint64(to-from))
	}
	return picked
}

// sample returns a mosaic of cells from all over the image. If most of those
// are holes or fill, it reads the whole image to find cells that are not.
func sample(t halo.Transport, b Band, stride image.Point) (*mosaic, error) {
	c := cells{Band: b, transport: t, stride: stride}
	size := c.size()
	c.rows, c.cols = (size.Y+cellSide-1)/cellSide, (size.X+cellSide-1)/cellSide
	m, err := c.assemble(spread(c.rows*c.cols, maxCells))
	enough := min(size.X*size.Y, maxCells*cellSide*cellSide) / 4
	if err != nil || m.replicas() != image.Pt(1, 1) || m.plainlyLively(enough) {
		return m, err
	}
	if m.findWindows(); len(m.windows) >= enough {
		return m, nil
	}
	all := spread(c.rows*c.cols, maxSearched)
	changes := make([]int64, len(all))
	err = c.each(all, func(slot int, _ image.Rectangle, values []float64) {
		for i, x := range values[1:] {
			if math.Abs(x-values[i]) > 0 {
				changes[slot]++
			}
		}
	})
	t.Sum(changes)
	most := slices.Max(changes)
	if err != nil || most == 0 {
		return m, err
	}
	var lively []int
	for slot, i := range all {
		if 2*changes[slot] >= most {
			lively = append(lively, i)
		}
	}
	picked := spread(len(lively), maxCells)
	for i, slot := range picked {
		picked[i] = lively[slot]
	}
	return c.assemble(picked)
}

func (c cells) assemble(list []int) (*mosaic, error) {
	m := &mosaic{width: min(len(list), across)*pitch + 1, height: (len(list)+across-1)/across*pitch + 1}
	m.pixels = make([]float64, m.width*m.height)
	cell := func(slot, y int) []float64 { return m.pixels[(slot/across*pitch+1+y)*m.width+slot%across*pitch+1:] }
	if c.transport.Rank() == 0 { // it lays holes everywhere, and clears the places of the cells
		for i := range m.pixels {
			m.pixels[i] = math.NaN()
		}
		for slot, i := range list {
			for r, y := c.rect(i), 0; y < r.Dy(); y++ {
				clear(cell(slot, y)[:r.Dx()])
			}
		}
	}
	err := c.each(list, func(slot int, r image.Rectangle, values []float64) {
		for y := range r.Dy() {
			copy(cell(slot, y), values[y*r.Dx():][:r.Dx()])
		}
	})
	collective.Merge(c.transport, m.pixels)
	for _, x := range m.pixels {
		if !math.IsNaN(x) {
			m.valid++
		}
	}
	size := c.size()
	m.steps = []int{1, m.width}
	if min(size.X, size.Y) < 3 {
		m.steps = m.steps[max(cmp.Compare(size.Y, size.X), 0):][:1]
	}
	return m, err
}
