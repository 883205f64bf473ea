package noise

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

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
		m.Correction = newLogarithm(m).correction(pixels, levels)
	}
	return m, err
}

// correction fits a line to the ratio of pixels to their solved levels, which it is to bring to 1. It overwrites both.
func (l logarithm) correction(pixels, levels []float64) Correction {
	// A point target, which the solve dims, counts for little: it would brighten all that is as bright as its ground.
	unit := l.deviation * l.power
	most := math.Exp(3 * unit)
	var some []float64
	for i, x := range pixels {
		exponent := -levels[i] * unit
		if l.decibels {
			x, exponent = 1, exponent+x*decibel
		}
		if pixels[i] = min(max(x*math.Exp(exponent), -most), most); i%(len(pixels)/2048|1) == 0 {
			some = append(some, levels[i])
		}
	}
	slices.Sort(some)
	dark, bright := some[len(some)/50], some[len(some)*49/50]
	for i, z := range levels {
		levels[i] = min(max(z, dark), bright)
	}
	ratio := max(stat.Mean(pixels, nil), 0.1)
	centre, spread := stat.PopMeanVariance(levels, nil)
	// Levels that hardly differ are what is left of the noise, which must not grow.
	const steepest, leastSpread = 0.15, 0.1
	slope := 0.0
	if spread > 0 {
		slope = min(max(stat.Covariance(pixels, levels, nil)/(ratio*unit), 0)*spread/(spread*spread+leastSpread*leastSpread), steepest)
	}
	// The result follows the noise a little, so a mean of ratios is too low. A ratio of sums over about a block is not.
	const run = blockSide * blockSide
	ratio = 0
	for first := 0; first < len(levels); first += run {
		var before, after float64
		part := levels[first:min(first+run, len(levels))]
		for i, z := range part {
			weight := math.Exp((z - part[0]) * unit)
			before, after = before+weight*pixels[first+i], after+weight*math.Exp(slope*(z-centre)*unit)
		}
		ratio += before / after * float64(len(part)) / float64(len(levels))
	}
	if !(ratio > 0.1) {
		ratio = 1
	}
	round := func(x float64) float64 { return math.Round(x*1000) / 1000 }
	shift := func(z float64) float64 { return round(math.Log(ratio)/unit + slope*(z-centre)) }
	return Correction{round(dark), shift(dark), round(max(bright, dark+0.01)), shift(bright)}
}
