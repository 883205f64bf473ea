package job

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/solver"
)

// Difference compares two images over the pixels that are valid in both.
type Difference struct {
	Pixels, Squares, Largest float64
	Unmatched                float64 // pixels that are a hole in one image only
}

// Add takes in more pixels.
func (d *Difference) Add(a, b []float64) {
	for i, x := range a {
		if step := math.Abs(x - b[i]); !math.IsNaN(step) {
			d.Pixels, d.Squares, d.Largest = d.Pixels+1, d.Squares+step*step, max(d.Largest, step)
		} else if math.IsNaN(x) != math.IsNaN(b[i]) {
			d.Unmatched++
		}
	}
}

// RMS is the root of the mean square.
func (d *Difference) RMS() float64 { return math.Sqrt(d.Squares / d.Pixels) }

// PSNR is the peak signal-to-noise ratio in dB.
func (d *Difference) PSNR(peak float64) float64 { return 20 * math.Log10(peak/d.RMS()) }

func difference(t halo.Transport, l geom.Layout, a, b geom.Pixels) (Difference, error) {
	var d Difference
	var other []float64
	err := a.Scan(l.Windows(t.Rank()), func(r geom.Box, values []float64) error {
		other = slices.Grow(other[:0], len(values))[:len(values)]
		err := b(r, other)
		d.Add(values, other)
		return err
	})
	sums, totals := halo.NewSums(3), make([]float64, 3)
	for i, x := range []float64{d.Pixels, d.Squares, d.Unmatched} {
		sums.Add(i, x)
	}
	sums.Reduce(t, totals)
	return Difference{totals[0], totals[1], slices.Max(collective.Gather(t, min(d.Largest, math.MaxFloat64))), totals[2]}, collective.Agree(t, err)
}

// sameShape refuses a second raster that lacks a pixel or a band of data of the first.
func sameShape(a, b *raster.Source) error {
	shape := func(s *raster.Source, i int) string {
		p := s.Pages[min(i, len(s.Pages)-1)]
		return fmt.Sprintf("%d rows, %d columns, %s and %s", p.Bounds.Dy(), p.Bounds.Dx(), count(len(raster.Data(p.Bands)), "band"), count(len(s.Pages), "page"))
	}
	for i, p := range a.Pages {
		if shape(a, i) != shape(b, i) || raster.Data(p.Bands)[len(raster.Data(p.Bands))-1].Number > len(b.Pages[i].Bands) {
			return fault.Inputf("%s has %s, and %s has %s; they must be alike to be compared", a.Name, shape(a, i), b.Name, shape(b, i))
		}
	}
	return nil
}

// plainLayout shares a page among the ranks, for work with no solver.
func plainLayout(t halo.Transport, p *raster.Page) (decomp.Layout, error) {
	return solver.Settings{Threads: 1}.Layout(p.Bounds.Dx(), p.Bounds.Dy(), t.Size())
}

// Compare writes a line for each band of two rasters. The peak of the PSNR is
// scale, or for zero the larger of the two bands' own.
func Compare(t halo.Transport, out io.Writer, first, second string, scale float64) error {
	var sources [2]*raster.Source
	for i, name := range []string{first, second} {
		s, err := openSource(t, name, nil)
		if err != nil {
			return err
		}
		defer s.Close()
		sources[i] = s
	}
	raster.LimitCache(math.MaxInt32, 1, sources[:]...)
	if err := sameShape(sources[0], sources[1]); err != nil {
		return err
	}
	var text []byte
	for i, p := range sources[0].Pages {
		l, err := plainLayout(t, p)
		if err != nil {
			return err
		}
		for k, a := range raster.Data(p.Bands) {
			b := raster.Data(sources[1].Pages[i].Bands)[k]
			d, err := difference(t, geom.Layout(l), geom.Image(a.Read), geom.Image(b.Read))
			if err != nil {
				return err
			}
			if len(sources[0].Pages) > 1 {
				text = fmt.Appendf(text, "page %d, ", p.Number)
			}
			text = fmt.Appendf(text, "band %d: %s\n", a.Number, d.describe(cmp.Or(scale, max(a.Scale(), b.Scale()))))
		}
		p.Release()
		sources[1].Pages[i].Release()
	}
	return collective.OnRoot(t, func() error { _, err := out.Write(text); return err })
}

func (d *Difference) describe(peak float64) string {
	text := "no pixel is valid in both"
	if d.Pixels > 0 {
		text = fmt.Sprintf("PSNR %.3f dB, RMS %.6g, largest difference %.6g", d.PSNR(peak), d.RMS(), d.Largest)
	}
	if d.Unmatched > 0 {
		text += fmt.Sprintf(", holes in one file only: %.0f", d.Unmatched)
	}
	return text
}
