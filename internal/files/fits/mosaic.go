package fits

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/sample"
)

var filters = regexp.MustCompile(`^([RGBCMYW]{4}|[RGB]{16}|[RGB]{36})$`)

// mosaic returns the card that tells of a colour filter on each pixel, and the side of the square that repeats, or zero.
func (c cards) mosaic() (key string, side int) {
	for _, key := range []string{"BAYERPAT", "COLORTYP", "BAYER", "CFAPAT", "CFATYPE", "CFAIMAGE"} {
		switch text := strings.ToUpper(strings.TrimSpace(c.text(key))); {
		case filters.MatchString(text):
			return key, int(math.Sqrt(float64(len(text))))
		case text == "VALID", text == "T", key == "COLORTYP" && (text == "2" || text == "3"): // ASCOM's numbers for RGGB and CMYG
			return key, 2
		}
	}
	return "", 0
}

// mosaic shows the rows and columns of an image as the axes YCXC, which leaves the values in their order.
type mosaic struct {
	array.File
	head array.Header
}

// splitMosaic makes each place in a mosaic's square a channel. Three planes are colours already, whatever card was left behind.
func (s *source) splitMosaic() {
	shape, h := s.hdu.shape, s.Header()
	key, side := s.hdu.cards.mosaic()
	if side == 0 || len(shape) < 2 || len(shape) == 3 && shape[2] == 3 {
		return
	}
	if shape[0]%side+shape[1]%side > 0 {
		s.run.Tellf("%s says that it is a Bayer mosaic, whose colours are smoothed into each other here; "+
			"crop its sides to multiples of %d to have each denoised on its own", key, side)
		return
	}
	colour := array.Axis{Kind: array.C, Len: side}
	h.Axes = slices.Concat(h.Axes[:len(shape)-2],
		[]array.Axis{{Kind: array.Y, Len: shape[1] / side}, colour, {Kind: array.X, Len: shape[0] / side}, colour})
	for i, a := range h.Axes {
		if a.Kind == array.Unknown {
			h.Axes[i].Kind = array.T
		}
	}
	s.File, s.view = mosaic{s.File, h}, array.View{Remarks: s.view.Remarks}
	s.run.Tellf("%s says that it is a Bayer mosaic, so its %d colours are denoised apart; a FITS output is a mosaic again, "+
		"and any other has them as channels of %d x %d pixels", key, side*side, shape[0]/side, shape[1]/side)
}

func (m mosaic) Header() array.Header { return m.head }

func (m mosaic) Read(s array.Slab, values []float64) error {
	plain, shape := m.File.Header(), m.head.Shape()
	x, side := len(plain.Axes)-1, shape[len(shape)-1]
	return array.Planes(shape, len(shape)-2, s, values, func(i int, part array.Slab, values []float64) error {
		row := plain.Plane(x, i)
		row.Start[x], row.Count[x] = side*part.Start[0], side*part.Count[0]
		all, release := sample.Borrow[float64](row.Len())
		defer release()
		err := m.File.Read(row, all)
		array.Move(values, []int{part.Count[1], 1}, all[part.Start[1]:], []int{side, 1}, part.Count, 1)
		return err
	})
}
