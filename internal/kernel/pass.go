package kernel

import (
	"image"

	"github.com/rofdd/rofdd/internal/geom"
)

// tiling is the shape of a pass's walk: down one strip after another, a tile at
// a time. A tile stays in the second-level cache from one kernel to the next.
// Tiles small enough for the first level are slower, since their rows are short.
type tiling struct {
	whole int // the widest that is not cut, in bytes of one plane
	strip int // the width of the strips of anything wider
	tile  int // the most bytes of one plane in a tile
}

var defaultTiling = tiling{whole: 18 << 10, strip: 4 << 10, tile: 96 << 10}

// cut divides a width into equal strips, and returns the size of a tile.
func (t tiling) cut(total int) (width, rows int) {
	if total <= t.whole {
		return max(total, line), max(t.tile/max(total, line), 1)
	}
	strips := (total + t.strip - 1) / t.strip
	width = roundUp((total+strips-1)/strips, line)
	return width, max(t.tile/2/width, 1) // scattered rows use the cache less evenly
}

type stage struct {
	call
	run    func(*call)
	extent image.Rectangle // bytes by rows
	lag    int
}

// Pass runs a list of kernels over a sheet of one slice in a single trip through memory,
// with the result of running them one after the other.
//
// A kernel reads at most one pixel away. So each may follow the one before it
// a row higher and a cache line further left, while the data is still in cache.
type Pass struct {
	sheet   *Sheet
	table   *table
	penalty parameters
	tiling  tiling
	stages  []stage
}

// NewPass returns an empty pass.
func NewPass(level Level, sheet *Sheet) *Pass {
	kernels := &level.tables[level.Penalty.variant()]
	p := &Pass{sheet: sheet, table: &kernels.single, penalty: level.Penalty.parameters(sheet.Size), tiling: defaultTiling}
	if sheet.Size == 8 {
		p.table = &kernels.double
	}
	return p
}

// Then appends a kernel on the part of b that lies in the sheet. It also
// covers the other columns of the cache lines at both ends of b.
func (p *Pass) Then(op Op, b geom.Box, operands Operands) {
	lag := 0
	if n := len(p.stages); n > 0 {
		lag = p.stages[n-1].lag + 1
	}
	p.add(op, b, operands, lag)
}

// Below continues the last kernel on lower rows, with other operands.
func (p *Pass) Below(op Op, b geom.Box, operands Operands) {
	p.add(op, b, operands, p.stages[len(p.stages)-1].lag)
}

func (p *Pass) add(op Op, b geom.Box, operands Operands, lag int) {
	s := p.sheet
	var extent image.Rectangle
	if b = b.Intersect(s.Bounds); !b.Empty() {
		r := b.Rect().Sub(image.Pt(s.origin.X, s.origin.Y))
		extent = image.Rect(r.Min.X*s.Size/line*line, r.Min.Y, roundUp(r.Max.X*s.Size, line), r.Max.Y)
	}
	c := call{Operands: operands, ahead: p.ahead(op, &operands, lag), stride: s.Stride, penalty: p.penalty}
	p.stages = append(p.stages, stage{c, p.table[op], extent, lag})
}

// ahead shares among the sweeps the fetching of the rows that the pass reaches
// next, so that memory streams in while they work. A sweep asks for one line
// in four, of one plane, below the first sweep.
func (p *Pass) ahead(op Op, o *Operands, lag int) uintptr {
	all := [...]Plane{o.G, o.V, o.P1, o.P2, o.Y1, o.Y2}
	planes := all[:4]
	switch op {
	case FISTA:
		planes = all[:]
	case Pock:
		planes = append(planes, o.U)
	}
	_, rows := p.tiling.cut(p.sheet.Stride)
	return uintptr(planes[lag%len(planes)]) + uintptr((lag+rows+1)*p.sheet.Stride+(lag+lag/len(planes)%4)*line)
}

// Run runs and empties the pass, and returns the sums of its kernels.
func (p *Pass) Run() (sums [3]float64) {
	var all image.Rectangle
	for i := range p.stages {
		s := &p.stages[i]
		all = all.Union(s.extent.Add(image.Pt(s.lag*line, s.lag)))
	}
	width, rows := p.tiling.cut(all.Dx())
	for left := all.Min.X; left < all.Max.X; left += width {
		for top := all.Min.Y; top < all.Max.Y; top += rows {
			p.tile(left, top, left+width, top+rows)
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
