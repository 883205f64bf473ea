package paper

import (
	"bytes"
	"fmt"
	"image"
	"image/draw"
	"image/png"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/study/chart"
)

func (s *study) grey(pixels []float64) *image.Gray {
	picture := image.NewGray(image.Rectangle{Max: s.size})
	for i, x := range pixels {
		picture.Pix[i] = uint8(255*min(max(x, 0), 1) + 0.5)
	}
	return picture
}

// drawResults writes each image at full size, and all of them side by side.
func (s *study) drawResults(results map[float64]*image.Gray) error {
	pictures, files := []chart.Picture{{Title: "noisy", Image: s.grey(s.noisy)}}, []string{"noisy.png"}
	for _, alpha := range alphas {
		pictures = append(pictures, chart.Picture{Title: fmt.Sprint("alpha ", alpha), Image: results[alpha]})
		files = append(files, fmt.Sprintf("denoised-alpha%v.png", alpha))
	}
	for i, file := range files {
		err := s.write(file, func() ([]byte, error) {
			var out bytes.Buffer
			err := png.Encode(&out, pictures[i].Image)
			return out.Bytes(), err
		})
		if err != nil {
			return err
		}
	}
	return s.write("denoised.png", func() ([]byte, error) { return chart.Pictures(pictures...) })
}

func drawDecompositions() ([]byte, error) {
	var pictures []chart.Picture
	for _, g := range []decomp.Grid{windows(8), stripes(8)} {
		l, err := decomp.New(512, 512, g, 1)
		if err != nil {
			return nil, err
		}
		canvas := image.NewRGBA(l.Bounds())
		for k := range g.Len() {
			draw.Draw(canvas, l.Owned(k).Inset(1), image.NewUniform(chart.Colour(g.Colour(k))), image.Point{}, draw.Src)
		}
		pictures = append(pictures, chart.Picture{Title: fmt.Sprintf("%v: %d colours", g, g.Colours()), Image: canvas})
	}
	return chart.Pictures(pictures...)
}
