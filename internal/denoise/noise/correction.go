package noise

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/solver"
)

// Correction shifts the logarithm of speckle after the solve, so that dark and bright areas keep their means.
// Total variation draws both towards the middle, and the mean of a logarithm is too low.
// The shift is DarkShift up to the level Dark, BrightShift from Bright on, and linear between.
type Correction struct {
	Dark        float64 `json:"dark"`
	DarkShift   float64 `json:"dark_shift"`
	Bright      float64 `json:"bright"`
	BrightShift float64 `json:"bright_shift"`
}

const correctionFormat = "%v:%v,%v:%v"

// String is empty for the zero value, which is one that is still to be measured.
func (c Correction) String() string {
	if c == (Correction{}) {
		return ""
	}
	return fmt.Sprintf(correctionFormat, c.Dark, c.DarkShift, c.Bright, c.BrightShift)
}

// Parse is the reverse of String.
func (c *Correction) Parse(text string) error {
	_, err := fmt.Sscanf(text+"\n", correctionFormat+"\n", &c.Dark, &c.DarkShift, &c.Bright, &c.BrightShift)
	if sum := c.Dark + c.DarkShift + c.Bright + c.BrightShift; err != nil || !(c.Dark < c.Bright) || math.IsNaN(sum-sum) {
		return errors.New("it must be two rising levels, each with its shift; 0:0,1:0 is none")
	}
	return nil
}

func (c Correction) apply(values []float64) {
	if c == (Correction{}) {
		return
	}
	slope := (c.BrightShift - c.DarkShift) / (c.Bright - c.Dark)
	for i, z := range values {
		switch {
		case z <= c.Dark:
			values[i] = z + c.DarkShift
		case z >= c.Bright:
			values[i] = z + c.BrightShift
		default:
			values[i] = z + c.DarkShift + slope*(z-c.Dark)
		}
	}
}

// Correct measures the correction, unless the model has one or needs none, by solving the sample with those settings.
func (m Model) Correct(s Sample, settings solver.Settings) (Model, error) {
	if m.Kind != Speckle || m.Correction != (Correction{}) {
		return m, nil
	}
	const sweeps = 48
	p, solved := patch{s.Pixels, s.Width}, make([]float64, len(s.Pixels))
	bounds := geom.Box{Max: geom.Point{X: s.Width, Y: len(s.Pixels) / s.Width, Z: 1}}
	err := m.Forward(func(b geom.Box, values []float64) error {
		for at := range b.Rows() {
			copy(values[b.Index(at):][:b.Size().X], s.Pixels[bounds.Index(at):])
		}
		return nil
	}, bounds)(bounds, solved)
	if err == nil {
		_, err = solver.Denoise(solved, bounds.Max.X, bounds.Max.Y, solver.Settings{
			Alpha: settings.Alpha, Scale: m.Scale(0), TV: settings.TV, Huber: settings.Huber, Spacing: settings.Spacing,
			Kernel: settings.Kernel, Tol: solver.NoTol, MaxIter: sweeps, Threads: 1,
		})
	}
	// Flat blocks are fill, and have no say.
	var pixels, levels []float64
	for _, b := range p.blocks(p.corners(fitBlocks), nil) {
		pixels, levels = p.values(pixels, b), patch{solved, s.Width}.values(levels, b)
	}
	if m.Correction.Bright = 1; err == nil && len(levels) > 0 && len(levels) == len(pixels) {
		m.Correction = correctionOf(newLogarithm(m), pixels, levels)
	}
	return m, err
}

// correctionOf compares the darkest and the brightest third of solved levels with the pixels that they came from.
func correctionOf(l logarithm, pixels, levels []float64) Correction {
	var some []float64
	for i := 0; i < len(levels); i += len(levels)/2048 | 1 {
		some = append(some, levels[i])
	}
	slices.Sort(some)
	n := len(some)
	part := func(low, high float64) float64 {
		var from, to []float64
		for i, z := range levels {
			if z >= low && z <= high {
				from, to = append(from, pixels[i]), append(to, z)
			}
		}
		return l.shift(from, to)
	}
	dark, bright := some[n/6], some[n*5/6]
	below, above := part(math.Inf(-1), some[n/3]), part(some[n*2/3], math.Inf(1))
	// Levels that differ by less than the noise are what is left of it, which must not grow.
	const steepest = 0.15
	span := bright - dark
	half := min(max(above-below, 0)*span*span/(span*span+0.25), steepest*span) / 2
	round := func(x float64) float64 { return math.Round(x*1000) / 1000 }
	return Correction{round(dark), round((above+below)/2 - half), round(max(bright, dark+0.01)), round((above+below)/2 + half)}
}
