package noise

import (
	"fmt"
	"math"
)

// Blocks that an estimate looks at. Advice is not asked for, so it must be quick.
const fitBlocks, adviceBlocks = 4096, 640

// Sample is pixels from all over a band, row by row. NaN is a hole, and whole lines of holes part its cells.
type Sample struct {
	Pixels []float64
	Width  int
}

// Complete says whether a wish leaves nothing to be fitted.
func (m Model) Complete() bool {
	switch m.Kind {
	case Poisson:
		return m.Gain != 0 && m.Offset.Set && m.ReadNoise.Set
	case Speckle:
		return m.Looks != 0 && (m.Quantity == Decibels || m.Quantity != "" && m.Floor != 0)
	case Impulse:
		return m.Threshold != 0 && m.Salt.Set && m.Pepper.Set
	}
	return m.Kind == ""
}

// Fit settles a wish. Sigma is the Gaussian noise under impulses, or zero if that is unknown.
// If the sample does not show the kind that was asked for, the model is Gaussian, and the note says why.
func (m Model) Fit(s Sample, sigma float64) (fitted Model, note string, err error) {
	p := patch{s.Pixels, s.Width}
	corners := p.corners(fitBlocks)
	blocks := p.blocks(corners, nil)
	if m.Kind == Auto {
		kind, _ := p.pick(corners, blocks)
		if fitted, _, err = (Model{Kind: kind}).Fit(s, sigma); err != nil {
			return Model{}, "", nil //nolint:nilerr // a kind that cannot apply is not picked
		}
		return fitted, "", nil
	}
	ok, why, flag := true, "it is too flat or too small to show its noise", ""
	switch m.Kind {
	case Poisson:
		if m, ok = m.fitPoisson(p, blocks); len(blocks) >= fewestBlocks {
			why = "its noise does not grow with its brightness"
		}
		flag = "--gain"
	case Speckle:
		m, ok, err = m.fitSpeckle(p, blocks)
		flag = "--looks"
	case Impulse:
		m = m.fitImpulse(p, corners, blocks, sigma)
		ok, flag = m.Threshold != 0, "--threshold"
	}
	if !ok {
		return Model{}, fmt.Sprintf("%s, so --noise %s was not applied; give %s to apply it anyway", why, m.Kind, flag), err
	}
	return m, "", nil
}

// Changes says whether a model of impulses fills any pixel of the sample.
func (m Model) Changes(s Sample) bool {
	p, row := patch{s.Pixels, s.Width}, make([]float64, s.Width)
	for y := 0; m.Kind == Impulse && y < len(s.Pixels)/s.Width; y++ {
		before := s.Pixels[y*s.Width:][:s.Width]
		copy(row, before)
		m.fillImpulses(p, 0, y, row)
		for x, v := range row {
			if math.Abs(v-before[x]) > 0 {
				return true
			}
		}
	}
	return false
}

// Advise names the flag of a model that would do clearly better than the Gaussian one, or returns nothing.
func Advise(s Sample) string {
	p := patch{s.Pixels, s.Width}
	corners := p.corners(adviceBlocks)
	switch kind, clearly := p.pick(corners, p.blocks(corners, nil)); {
	case !clearly:
		return ""
	case kind == Poisson:
		return "the noise grows with the brightness, as that of counts does; --noise poisson should do better"
	case kind == Speckle:
		return "the noise is in proportion to the brightness, as speckle is; --noise speckle should do better"
	}
	return "single pixels stand far out, as hot pixels or salt and pepper do; --noise impulse should do better"
}
