// Package preview draws an input, its result and what was removed, side by side.
package preview

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
)

const (
	longest   = 768 // side of a panel
	margin    = 8
	narrowest = 300 // room for a caption with its scale
	caption   = 20
)

// holeColour is one that no grey image has.
var holeColour = color.RGBA{40, 70, 120, 255}

// Preview is samples of one band, or of red, green and blue. It takes the
// nearest pixel and never a mean, which would hide the noise.
type Preview struct {
	transport     halo.Transport
	layout        decomp.Layout
	size          image.Point
	input, result [][]float64
}

// New returns an empty preview of an image.
func New(t halo.Transport, l decomp.Layout) *Preview {
	size := l.Bounds().Size()
	if side := max(size.X, size.Y); side <= longest {
		size = size.Mul(longest / side)
	} else {
		size = image.Pt(max(size.X*longest/side, 1), max(size.Y*longest/side, 1))
	}
	return &Preview{transport: t, layout: l, size: size}
}

// Add samples the next band, on every rank.
func (p *Preview) Add(input, result func(image.Rectangle, []float64) error) error {
	before, err1 := p.sample(input)
	after, err2 := p.sample(result)
	p.input, p.result = append(p.input, before), append(p.result, after)
	return collective.Agree(p.transport, cmp.Or(err1, err2))
}

func (p *Preview) sample(read func(image.Rectangle, []float64) error) (samples []float64, err error) {
	full, samples := p.layout.Bounds().Size(), make([]float64, p.size.X*p.size.Y)
	for _, w := range p.layout.Windows(p.transport.Rank()) {
		row := make([]float64, w.Dx())
		for j := range p.size.Y {
			y := (2*j + 1) * full.Y / (2 * p.size.Y)
			if y < w.Min.Y || y >= w.Max.Y || err != nil {
				continue
			}
			err = read(image.Rect(w.Min.X, y, w.Max.X, y+1), row)
			for i := range p.size.X {
				if x := (2*i + 1) * full.X / (2 * p.size.X); w.Min.X <= x && x < w.Max.X {
					samples[j*p.size.X+i] = row[x-w.Min.X]
				}
			}
		}
	}
	collective.Merge(p.transport, samples)
	return samples, err
}

// limits returns the range that leaves out the extreme 0.5% at each end.
func limits(bands [][]float64) (lo, hi float64) {
	values := slices.DeleteFunc(slices.Concat(bands...), math.IsNaN)
	if len(values) == 0 {
		return 0, 1
	}
	slices.Sort(values)
	if lo, hi = values[len(values)/200], values[len(values)-1-len(values)/200]; lo == hi {
		return values[0], values[len(values)-1]
	}
	return lo, hi
}

// draw lays out the three panels. The first two share their contrast; the third has its own, and a scale.
func (p *Preview) draw() image.Image {
	removed := make([][]float64, len(p.input))
	for k, before := range p.input {
		for i, x := range before {
			removed[k] = append(removed[k], x-p.result[k][i])
		}
	}
	lo, hi := limits(p.input)
	least, most := limits(removed)
	reach := max(-least, most)
	step := max(p.size.X, narrowest) + margin
	canvas := image.NewRGBA(image.Rect(0, 0, 3*step+margin, p.size.Y+caption+margin))
	draw.Draw(canvas, canvas.Bounds(), image.White, image.Point{}, draw.Src)
	p.panel(canvas, margin, "input", p.input, lo, hi)
	p.panel(canvas, margin+step, "result", p.result, lo, hi)
	p.panel(canvas, margin+2*step, "removed", removed, -reach, reach)
	scale(canvas, 3*step, reach)
	return canvas
}

// write puts text on the line of the captions.
func write(canvas *image.RGBA, left int, text string) {
	(&font.Drawer{Dst: canvas, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(left, caption-6)}).DrawString(text)
}

// scale draws a ramp from black to white, between the values that they stand for, up to a right edge.
func scale(canvas *image.RGBA, right int, reach float64) {
	const length, gap = 80, 4
	low, high := fmt.Sprintf("%+.3g", -reach), fmt.Sprintf("%+.3g", reach)
	width := len(high) * basicfont.Face7x13.Advance
	ramp := image.Rect(right-width-gap-length, 5, right-width-gap, caption-5)
	write(canvas, ramp.Min.X-gap-width, low)
	write(canvas, right-width, high)
	draw.Draw(canvas, ramp.Inset(-1), image.Black, image.Point{}, draw.Src)
	for i := range length {
		shade := image.NewUniform(color.Gray{uint8(255 * i / (length - 1))})
		draw.Draw(canvas, image.Rect(ramp.Min.X+i, ramp.Min.Y, ramp.Min.X+i+1, ramp.Max.Y), shade, image.Point{}, draw.Src)
	}
}

func (p *Preview) panel(canvas *image.RGBA, left int, title string, bands [][]float64, lo, hi float64) {
	write(canvas, left, title)
	for i := range bands[0] {
		c, valid := [3]uint8{}, false
		for k := range c {
			x := bands[k%len(bands)][i]
			if math.IsNaN(x) {
				x = 0
			} else {
				valid = true
			}
			if c[k] = 128; hi > lo {
				c[k] = uint8(255*min(max((x/2-lo/2)/(hi/2-lo/2), 0), 1) + 0.5)
			}
		}
		shown := holeColour
		if valid {
			shown = color.RGBA{c[0], c[1], c[2], 255}
		}
		canvas.SetRGBA(left+i%p.size.X, caption+i/p.size.X, shown)
	}
}
