package job

import (
	"math"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/geom"
)

// removal measures what a solve took from a field. It keeps a lattice of the
// input as that is read anyway: every pixel, up to a quarter of a million.
type removal struct {
	layout  geom.Layout
	step    int
	lattice geom.Box

	mutex sync.Mutex
	input []float64
	taken []float64 // from some of its points, by rms
	// rounded is what rounding the result to whole numbers does to its total, as a share of that. rms finds it too.
	rounded float64
}

// latticePoints is the most that a band keeps, or the bands of a group together.
const latticePoints = 1 << 18

func newRemoval(l geom.Layout, most int) *removal {
	r, size := &removal{layout: l, step: -1}, l.Bounds().Size()
	for r.step < 0 || r.lattice.Len() > max(most, 1) {
		r.step += 2 // an odd one does not keep in step with a mosaic, or with JPEG's blocks
		r.lattice.Max = geom.Point{X: (size.X-1)/r.step + 1, Y: (size.Y-1)/r.step + 1, Z: (size.Z-1)/r.step + 1}
	}
	r.input = make([]float64, r.lattice.Len())
	r.taken = make([]float64, (len(r.input)-1)/r.stride()+1)
	return r
}

// stride is the distance between the few thousand points of the lattice that taken holds.
func (r *removal) stride() int { return len(r.input)/4096 | 1 }

// each visits the rows of the lattice in a box: the first pixel of the box's
// row, the offset of the lattice's first point in it, and the points kept.
func (r *removal) each(b geom.Box, visit func(row geom.Point, offset int, kept []float64)) {
	first, end := (b.Min.X+r.step-1)/r.step, (b.Max.X+r.step-1)/r.step
	for at := range b.Rows() {
		if at.Y%r.step == 0 && at.Z%r.step == 0 && first < end {
			visit(at, first*r.step-at.X, r.input[r.lattice.Index(geom.Point{X: first, Y: at.Y / r.step, Z: at.Z / r.step}):][:end-first])
		}
	}
}

// watch returns a reader of the input that fills the lattice.
func (r *removal) watch(read geom.Pixels) geom.Pixels {
	return func(b geom.Box, values []float64) error {
		err := read(b, values)
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.each(b, func(row geom.Point, offset int, kept []float64) {
			from := values[b.Index(row)+offset:]
			for i := range kept {
				kept[i] = from[i*r.step]
			}
		})
		return err
	}
}

// rms compares the result with the input, once every rank has read its windows of that.
func (r *removal) rms(t halo.Transport, result geom.Pixels) (rms float64, err error) {
	sums, totals := halo.NewSums(4), make([]float64, 4)
	for _, w := range r.layout.Windows(t.Rank()) {
		values := make([]float64, w.Size().X)
		r.each(w, func(row geom.Point, offset int, kept []float64) {
			if err == nil {
				err = result(geom.Box{Min: row, Max: row.Add(geom.Point{X: len(values), Y: 1, Z: 1})}, values)
			}
			var squares, count, total, change float64
			for i, x := range kept {
				if u := values[offset+i*r.step]; !math.IsNaN(x - u) {
					squares, count, total, change = squares+(x-u)*(x-u), count+1, total+math.Abs(u), change+(math.RoundToEven(u)-u)
				}
			}
			first, stride := r.lattice.Index(geom.Point{X: (row.X + offset) / r.step, Y: row.Y / r.step, Z: row.Z / r.step}), r.stride()
			for i := (stride - first%stride) % stride; i < len(kept); i += stride {
				r.taken[(first+i)/stride] = kept[i] - values[offset+i*r.step]
			}
			sums.Add(0, min(squares, 1e300))
			sums.Add(1, count)
			sums.Add(2, min(total, 1e300))
			sums.Add(3, change)
		})
	}
	sums.Reduce(t, totals)
	r.rounded = totals[3] / totals[2]
	return math.Sqrt(totals[0] / max(totals[1], 1)), collective.Agree(t, err)
}
