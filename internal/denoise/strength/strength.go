// Package strength chooses alpha from the noise of a band.
//
// It works on a sample of small cells, so its cost does not grow with the
// image. It estimates the noise there, and then minimises Stein's unbiased
// estimate of the squared error (SURE), with one random probe.
package strength

import (
	"image"
	"math"
	"strconv"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/solver"
)

// Band is an image whose strength is to be chosen.
type Band struct {
	Layout decomp.Layout
	// Read gives NaN for the holes.
	Read func(image.Rectangle, []float64) error
	// Resolution is the distance between the values that a pixel can have near x.
	Resolution func(x float64) float64
	// Scale divides the pixels in the model.
	Scale float64
	// Sigma is the standard deviation of the noise. Zero means that it is unknown.
	Sigma float64
	// Kernel is that of the trial solves.
	Kernel string
	// Penalty is that of the model. Only its TV, Spacing and Huber count, the last in the band's units.
	Penalty solver.Settings
	// AutoHuber asks for Huber's threshold to be chosen too.
	AutoHuber bool
}

// Choice is a strength, or the reason why the band is best left alone.
type Choice struct {
	Alpha, Sigma float64
	Huber        float64 // in the band's units: that of the penalty, or the one chosen
	Unchanged    string
	Character    string // of the noise, for the user; empty for white noise of one level
}

// Sample returns cells from all over the band, side by side with holes between,
// row by row. It is the same on every rank, whatever their number.
func Sample(t halo.Transport, b Band) (pixels []float64, width int, err error) {
	m, err := sample(t, b)
	if err != nil {
		return nil, 0, err
	}
	return m.pixels, m.width, nil
}

// Choose returns the same choice on every rank, whatever their number.
func Choose(t halo.Transport, threads int, b Band) (Choice, error) {
	m, err := sample(t, b)
	if err != nil {
		return Choice{}, err
	}
	var c Choice
	err = collective.OnRoot(t, func() (err error) {
		c, err = choose(m, threads, b)
		return err
	})
	return collective.Broadcast(t, c), err
}

func choose(m *mosaic, threads int, b Band) (Choice, error) {
	if m.valid == 0 {
		return Choice{Unchanged: "it has no valid pixels"}, nil
	}
	sigma := b.Sigma
	centre, spread := m.centre()
	if sigma == 0 {
		if len(m.windows) < max(m.valid/20, 4) {
			return Choice{Unchanged: "it is too flat or too small to show any noise"}, nil
		}
		// Rounding alone gives a deviation of 0.29 of the resolution.
		sigma = m.noise()
		if sigma <= max(0.4*b.Resolution(math.Abs(centre)+spread), 1e-5*spread, 1e-10*math.Abs(centre)) {
			return Choice{Unchanged: "it has no noise beyond the rounding of its values"}, nil
		}
	}
	strength, err := m.minimiseRisk(centre, sigma, threads, b.Kernel)
	if err != nil {
		return Choice{}, err
	}
	c := Choice{Alpha: printed(strength * b.Scale / sigma), Sigma: sigma, Huber: b.Penalty.Huber}
	if b.AutoHuber {
		c.Huber = printed(sigma / 2)
	}
	return c, nil
}

// printed rounds a value as it is printed, so that passing it again gives the same pixels.
func printed(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 5, 64), 64) // what was formatted parses
	return x
}
