package chart

import (
	"image"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Picture is an image with a title.
type Picture struct {
	Title string
	Image image.Image
}

// Pictures draws images of one shape side by side, as a PNG.
func Pictures(pictures ...Picture) ([]byte, error) {
	const longest, title, pad = 384, 20, 8
	size := pictures[0].Image.Bounds().Size()
	scale := longest / vg.Length(max(size.X, size.Y))
	width, height := max(vg.Length(size.X)*scale, 100), max(vg.Length(size.Y)*scale, 20)
	canvas := vgimg.New((width+pad)*vg.Length(len(pictures))+pad, height+title+2*pad)
	tiles := draw.Tiles{Rows: 1, Cols: len(pictures), PadX: pad, PadLeft: pad, PadRight: pad, PadTop: pad, PadBottom: pad}
	for i, picture := range pictures {
		p := plot.New()
		p.Title.Text = picture.Title
		p.HideAxes()
		p.Add(plotter.NewImage(picture.Image, 0, 0, 1, 1))
		p.Draw(tiles.At(draw.New(canvas), i, 0))
	}
	return encode(canvas)
}
