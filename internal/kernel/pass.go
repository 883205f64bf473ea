package kernel

import (
	"image"
)

// tiling is the shape of a pass's walk. Widths are in bytes of one plane.
type tiling struct {
	strip int // the width that is walked from top to bottom, within the second-level cache
	rows  int // the height of a tile
	tile  int // the width of a tile, within the first-level cache
}

var defaultTiling = tiling{strip: 16384, rows: 8, tile: 1024}

type stage struct {
	call
	run    func(*call)
	extent image.Rectangle // bytes by rows
	lag    int
}

// Pass runs a list of kernels over one sheet in a single trip through memory,
// with the result of running them one after the other.
//
// A kernel reads at most one pixel away. So each may follow the one before it
// a row higher and a cache line further left, while the data is still in cache.
type Pass struct {
	sheet  *Sheet
	table  *table
	tiling tiling
	stages []stage
}

// NewPass returns an empty pass.
func NewPass(level Level, sheet *Sheet) *Pass {
	p := &Pass{sheet: sheet, table: &level.single, tiling: defaultTiling}
	if sheet.Size == 8 {
		p.table = &level.double
	}
	return p
}

// Then appends a kernel on the part of r that lies in the sheet. It also
// covers the other columns of the cache lines at both ends of r.
func (p *Pass) Then(op Op, r image.Rectangle, operands Operands) {
	lag := 0
	if n := len(p.stages); n > 0 {
		lag = p.stages[n-1].lag + 1
	}
	p.add(op, r, operands, lag)
}

// Below continues the last kernel on lower rows, with other operands.
func (p *Pass) Below(op Op, r image.Rectangle, operands Operands) {
	p.add(op, r, operands, p.stages[len(p.stages)-1].lag)
}

func (p *Pass) add(op Op, r image.Rectangle, operands Operands, lag int) {
	s := p.sheet
	var extent image.Rectangle
	if r = r.Intersect(s.Bounds); !r.Empty() {
		r = r.Sub(s.origin)
		extent = image.Rect(r.Min.X*s.Size/line*line, r.Min.Y, roundUp(r.Max.X*s.Size, line), r.Max.Y)
	}
	p.stages = append(p.stages, stage{call{Operands: operands, stride: s.Stride}, p.table[op], extent, lag})
}

// Run runs and empties the pass, and returns the sums of its kernels.
func (p *Pass) Run() (sums [3]float64) {
	var all image.Rectangle
	for i := range p.stages {
		s := &p.stages[i]
		all = all.Union(s.extent.Add(image.Pt(s.lag*line, s.lag)))
	}
	t := p.tiling
	strips := max(1, (all.Dx()+t.strip/2)/t.strip)
	width := roundUp((all.Dx()+strips-1)/strips, line)
	if strips == 1 && all.Dx()*all.Dy() <= t.rows*t.tile*4 {
		t.rows = all.Dy()
	}
	for left := all.Min.X; left < all.Max.X; left += width {
		for top := all.Min.Y; top < all.Max.Y; top += t.rows {
			for x := left; x < left+width; x += t.tile {
				p.tile(x, top, min(x+t.tile, left+width), top+t.rows)
			}
		}
	}
	for i := range p.stages {
		for k, lanes := range &p.stages[i].sums {
			for _, x := range lanes {
				sums[k] += x
			}
		}
	}
	p.stages = p.stages[:0]
	return sums
}

func (p *Pass) tile(left, top, right, bottom int) {
	for i := range p.stages {
		s := &p.stages[i]
		first := max(top-s.lag, s.extent.Min.Y)
		s.rows = min(bottom-s.lag, s.extent.Max.Y) - first
		s.left, s.right = max(left-s.lag*line, s.extent.Min.X), min(right-s.lag*line, s.extent.Max.X)
		if s.rows > 0 && s.left < s.right {
			s.top = first * s.stride
			s.run(&s.call)
		}
	}
}
