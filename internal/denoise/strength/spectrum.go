package strength

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

const side = 16 // of a block

// spectrum is the power of each term of a block's cosine transform. That of white noise is its variance.
type spectrum [side * side]float64

// cosines returns the orthonormal cosine transform of n values, a frequency in each row.
func cosines(n int) []float64 {
	c := make([]float64, n*n)
	for i := range c {
		c[i] = math.Sqrt(float64(min(i/n+1, 2))/float64(n)) * math.Cos(math.Pi*float64(i/n)*(float64(i%n)+0.5)/float64(n))
	}
	return c
}

var blockCosines = sync.OnceValue(func() *spectrum { return (*spectrum)(cosines(side)) })

// transform replaces the pixels of a block with the terms of their cosine transform.
func (s *spectrum) transform() {
	c := blockCosines()
	for range 2 { // each pass transforms the rows, and transposes
		old := *s
		for y := range side {
			var folded [2][side / 2]float64 // even frequencies see the sum of the two halves, and odd ones their difference
			for x := range side / 2 {
				a, b := old[y*side+x], old[y*side+side-1-x]
				folded[0][x], folded[1][x] = a+b, a-b
			}
			for k := range side {
				f, w := &folded[k%2], (*[side / 2]float64)(c[k*side:])
				s[k*side+y] = f[0]*w[0] + f[1]*w[1] + f[2]*w[2] + f[3]*w[3] + (f[4]*w[4] + f[5]*w[5] + f[6]*w[6] + f[7]*w[7])
			}
		}
	}
}

// ring is the terms between two frequencies, in two halves like the colours of a
// chessboard. It leaves out the axes, where ramps and upright edges lie.
type ring [2][]int

func radius(term int) float64 { return math.Hypot(float64(term/side), float64(term%side)) }

func newRing(from, to float64) (r ring) {
	for i := range side * side {
		if half := (i/side + i%side) % 2; i/side > 0 && i%side > 0 && radius(i) >= from && radius(i) < to {
			r[half] = append(r[half], i)
		}
	}
	return r
}

func (s *spectrum) mean(terms []int) (sum float64) {
	for _, i := range terms {
		sum += s[i]
	}
	return sum / float64(len(terms))
}

func (s *spectrum) over(r ring) float64 { return (s.mean(r[0]) + s.mean(r[1])) / 2 }

// block is a square of the mosaic.
type block struct {
	power      *spectrum
	corner     int
	brightness float64
	weight     float64 // multiplies its power
}

// quiet returns the mean spectrum of the blocks between two quantiles of their power in a
// ring. One half of the terms ranks the blocks for the other. Otherwise the
// quietest would be those whose noise is weak by chance.
func quiet(blocks []block, r ring, from, to float64) *spectrum {
	type ranked struct {
		block
		key float64
	}
	var s spectrum
	list := make([]ranked, len(blocks))
	for half, terms := range r {
		for i, b := range blocks {
			list[i] = ranked{b, b.weight * b.power.mean(terms)}
		}
		slices.SortFunc(list, func(a, b ranked) int { return cmp.Compare(a.key, b.key) })
		some := list[int(from*float64(len(list))) : int(to*float64(len(list)-1))+1]
		for _, b := range some {
			for y := range side {
				for i := y*side + (y+half+1)%2; i < (y+1)*side; i += 2 {
					s[i] += b.power[i] * b.weight / float64(len(some))
				}
			}
		}
	}
	return &s
}

// blocks returns the blocks that may show noise, and counts those that look
// drawn: flat but for a few edges, or for jumps of more than one level.
func (m *mosaic) blocks(level float64) (blocks []block, drawn int) {
	cellSide, pitch := m.side, m.pitch()
	for upmost := 1; upmost < m.height; upmost += pitch {
		for left := 1; left < m.width; left += pitch {
			for k := range cellSide * cellSide / (side * side) {
				corner := (upmost+k/(cellSide/side)*side)*m.width + left + k%(cellSide/side)*side
				s, ok := m.patch(corner)
				if !ok {
					continue
				}
				if share, jump := s.changes(); share == 0 {
					continue
				} else if share < 0.15 || share < 0.5 && jump > 1.5*level {
					drawn++
					continue
				}
				first := s[0] // taken off, so that a far offset costs no digits
				for i := range s {
					s[i] -= first
				}
				s.transform()
				blocks = append(blocks, block{s, corner, first + s[0]/side, 1})
				for i, x := range s {
					s[i] = x * x
				}
			}
		}
	}
	return blocks, drawn
}

// patch copies a block, and fills each hole with the mean of its neighbours. It fails if they are many.
func (m *mosaic) patch(corner int) (*spectrum, bool) {
	s, holes := new(spectrum), 0
	for y := range side {
		copy(s[y*side:][:side], m.pixels[corner+y*m.width:])
	}
	for i, x := range s {
		if math.IsNaN(x) {
			if s[i], holes = m.around(corner+i/side*m.width+i%side), holes+1; math.IsNaN(s[i]) || holes > len(s)/4 {
				return nil, false
			}
		}
	}
	return s, true
}

// changes returns the share of neighbours that differ, and their mean difference.
func (s *spectrum) changes() (share, jump float64) {
	n := 0
	for y := 1; y < side; y++ {
		for i := y*side + 1; i < (y+1)*side; i++ {
			a, b := math.Abs(s[i]-s[i-1]), math.Abs(s[i]-s[i-side])
			jump += a + b
			if a > 0 {
				n++
			}
			if b > 0 {
				n++
			}
		}
	}
	return float64(n) / (2 * (side - 1) * (side - 1)), jump / float64(n)
}
