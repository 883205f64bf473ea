package preview

import (
	"fmt"
	"image"
	"math"

	"github.com/rofdd/rofdd/internal/geom"
)

// A cut is a box that is flat along one axis, and its place in a panel.
type cut struct {
	box          geom.Box
	across, down geom.Point // a step along each of its sides
	place        image.Rectangle
	title        string
}

func along(p, axis geom.Point) int { return p.X*axis.X + p.Y*axis.Y + p.Z*axis.Z }

func times(p geom.Point, n int) geom.Point { return geom.Point{X: n * p.X, Y: n * p.Y, Z: n * p.Z} }

func cuts(size geom.Point, spacing [3]float64) (list []cut) {
	x, y, z := geom.Point{X: 1}, geom.Point{Y: 1}, geom.Point{Z: 1}
	if size.Z == 1 {
		shown, side := image.Pt(size.X, size.Y), max(size.X, size.Y)
		if side <= longest {
			shown = shown.Mul(longest / side)
		} else {
			shown = image.Pt(max(size.X*longest/side, 1), max(size.Y*longest/side, 1))
		}
		return []cut{{box: geom.Box{Max: size}, across: x, down: y, place: image.Rectangle{Max: shown}}}
	}
	most := max(spacing[0], spacing[1], spacing[2])
	depth, height, width := spacing[0]/most*float64(size.Z), spacing[1]/most*float64(size.Y), spacing[2]/most*float64(size.X)
	scaled := func(length float64) int { return max(int(math.Round(longest/2*length/max(depth, height, width))), 1) }
	shown, top := geom.Point{X: scaled(width), Y: scaled(height), Z: scaled(depth)}, 0
	for i, axes := range [][3]geom.Point{{x, y, z}, {x, z, y}, {y, z, x}} {
		flat, length := axes[2], along(size, axes[2])
		c := cut{across: axes[0], down: axes[1], title: fmt.Sprintf("%c = %d", "zyx"[i], length/2)}
		c.box = geom.Box{Max: size.Sub(times(flat, length-1))}.Add(times(flat, length/2))
		c.place = image.Rect(0, 0, along(shown, c.across), along(shown, c.down)).Add(image.Pt(0, top+caption))
		list, top = append(list, c), c.place.Max.Y
	}
	return list
}

// sample fills those of the cut's samples that lie in a window.
func (c cut) sample(read geom.Pixels, window geom.Box, samples []float64) error {
	w, full, shown := window.Intersect(c.box), c.box.Size(), c.place.Size()
	first, line := along(w.Min, c.across), make([]float64, along(w.Size(), c.across))
	for j := range shown.Y {
		skip := (2*j+1)*along(full, c.down)/(2*shown.Y) - along(w.Min, c.down)
		if skip < 0 || skip >= along(w.Size(), c.down) {
			continue
		}
		at := w.Min.Add(times(c.down, skip))
		if err := read(geom.Box{Min: at, Max: at.Add(geom.Point{X: 1, Y: 1, Z: 1}).Add(times(c.across, len(line)-1))}, line); err != nil {
			return err
		}
		for i := range shown.X {
			if k := (2*i+1)*along(full, c.across)/(2*shown.X) - first; 0 <= k && k < len(line) {
				samples[j*shown.X+i] = line[k]
			}
		}
	}
	return nil
}
