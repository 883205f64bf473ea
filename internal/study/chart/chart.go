// Package chart draws line charts in one style.
package chart

import (
	"bytes"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Colour returns the i-th colour of a palette that colour-blind readers can tell apart.
func Colour(i int) color.RGBA {
	palette := []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}, {140, 140, 140, 255},
	}
	return palette[i%len(palette)]
}

// Point is a value, with the range of its repeats if Low is below High.
type Point struct{ X, Y, Low, High float64 }

// Series is one line.
type Series struct {
	Name    string
	Points  []Point
	Colour  int
	Dashed  bool
	Markers bool
}

// Chart has a logarithmic x axis, and a logarithmic y axis unless LinearY. It
// leaves out the points that its axes cannot show.
type Chart struct {
	Title, X, Y string
	LinearY     bool
	Series      []Series
}

// logTicks labels powers of ten, or powers of two on a short axis.
type logTicks struct{}

func (logTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	base := 10.0
	if hi/lo < 100 {
		base = 2
	}
	for k := math.Floor(math.Log(lo) / math.Log(base)); math.Pow(base, k) <= hi; k++ {
		ticks = append(ticks, plot.Tick{Value: math.Pow(base, k), Label: strconv.FormatFloat(math.Pow(base, k), 'g', 4, 64)})
	}
	return ticks
}

func logarithmic(a *plot.Axis) {
	if a.Min > a.Max {
		a.Min, a.Max = 1, 2
	}
	a.Min, a.Max, a.Scale, a.Tick.Marker = a.Min/1.5, a.Max*1.5, plot.LogScale{}, logTicks{}
}

func (c Chart) add(p *plot.Plot, legend *plot.Legend, s Series) error {
	var spread struct {
		plotter.XYs
		plotter.YErrors
	}
	bars := false
	for _, pt := range s.Points {
		if pt.X > 0 && (pt.Y > 0 || c.LinearY) && !math.IsNaN(pt.Y-pt.Y) {
			var reach struct{ Low, High float64 }
			if pt.Low < pt.High {
				reach.Low, reach.High, bars = pt.Y-pt.Low, pt.High-pt.Y, true
			}
			spread.XYs, spread.YErrors = append(spread.XYs, plotter.XY{X: pt.X, Y: pt.Y}), append(spread.YErrors, reach)
		}
	}
	if len(spread.XYs) == 0 {
		return nil
	}
	line, marks, err := plotter.NewLinePoints(spread.XYs)
	if err != nil {
		return err
	}
	line.Color, line.Width, marks.Color, marks.Shape = Colour(s.Colour), 1.5, Colour(s.Colour), plotutil.Shape(s.Colour)
	if p.Add(line); s.Dashed {
		line.Dashes, line.Width = []vg.Length{4, 3}, 1
	}
	if s.Markers {
		p.Add(marks)
	}
	if s.Name != "" {
		legend.Add(s.Name, line)
	}
	if !bars {
		return nil
	}
	ranges, err := plotter.NewYErrorBars(spread)
	if err == nil {
		ranges.Color = line.Color
		p.Add(ranges)
	}
	return err
}

// PNG draws charts side by side, each with its legend on its right.
func PNG(charts ...Chart) ([]byte, error) {
	const width, height, pad = 330, 280, 8
	plots, legends, total := make([]*plot.Plot, len(charts)), make([]plot.Legend, len(charts)), vg.Length(0)
	legendWidth := func(i int) vg.Length { return legends[i].Rectangle(draw.Canvas{}).Size().X + 2*pad }
	for i, c := range charts {
		p := plot.New()
		p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.X, c.Y
		plots[i], legends[i] = p, plot.NewLegend()
		legends[i].Top, legends[i].Left, legends[i].TextStyle.Font.Size = true, true, 10
		legends[i].Padding = 3
		grid := plotter.NewGrid()
		grid.Vertical.Color, grid.Horizontal.Color = color.Gray{225}, color.Gray{225}
		p.Add(grid)
		for _, s := range c.Series {
			if err := c.add(p, &legends[i], s); err != nil {
				return nil, err
			}
		}
		if logarithmic(&p.X); c.LinearY {
			p.Y.Min, p.Y.Max = 0, max(p.Y.Max*1.05, 1e-9)
		} else {
			logarithmic(&p.Y)
		}
		total += width + legendWidth(i)
	}
	image := vgimg.New(total, height)
	rest := draw.Crop(draw.New(image), pad, 0, pad, -pad)
	for i, p := range plots {
		p.Draw(draw.Crop(rest, 0, width-pad-rest.Size().X, 0, 0))
		legends[i].Draw(draw.Crop(rest, width, 0, 0, -2*pad))
		rest = draw.Crop(rest, width+legendWidth(i), 0, 0, 0)
	}
	return encode(image)
}

func encode(image *vgimg.Canvas) ([]byte, error) {
	var out bytes.Buffer
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(&out)
	return out.Bytes(), err
}
