package noise

import "math"

// pick returns the kind of noise that the blocks show, and whether its model beats the Gaussian one clearly.
func (p patch) pick(corners [][2]int, blocks []block) (kind string, clearly bool) {
	const fewest = 16
	if len(blocks) < fewest {
		return "", false
	}
	impulses := Model{Kind: Impulse}.fitImpulse(p, corners, blocks, 0)
	var fills [][2]float64 // a pixel, and what it is filled with
	rest := p.blocks(corners, func(p patch, x, y int, row []float64) {
		impulses.fillImpulses(p, x, y, row)
		for i, v := range p.row(x, y) {
			if math.Abs(v-row[i]) > 0 {
				fills = append(fills, [2]float64{v, row[i]})
			}
		}
	})
	// Most blocks of a drawing are flat, and the others hold edges and no noise.
	noisy := 4*len(rest) >= len(corners) || len(rest) >= fewest && quantile(rest, 0.5, func(b block) float64 { return b.variance / b.total }) > 0.6
	growth, deviation := 1.0, func(float64) float64 { return impulses.Threshold / standsOut }
	if noisy {
		var l line
		if kind, growth, l = law(rest); kind != "" {
			deviation = func(x float64) float64 { return max(math.Sqrt(max(l.at(x), 0)), impulses.Threshold/standsOut) }
		}
	}
	if kind == Speckle && !impulses.Salt.Set {
		return kind, true
	}
	// The tail of the noise itself has outliers too, but none so far out.
	var count, energy float64
	for _, f := range fills {
		if d := math.Abs(f[0]-f[1]) / deviation(max(f[0], f[1])); d > 6 {
			count, energy = count+1, energy+d*d
		}
	}
	pixels := float64(len(corners) * blockSide * blockSide)
	grains := impulses.Salt.Set || impulses.Pepper.Set
	if count >= 8 && energy > pixels/10 && (noisy || count > pixels/500) || grains && kind == "" && len(fills) > int(pixels)/200 {
		return Impulse, grains || energy > pixels/3
	}
	return kind, kind == Speckle || kind == Poisson && growth > 4
}

// misfit is the typical factor, as a logarithm, by which the levels miss a multiple of some variance.
func misfit(all []level, variance func(mean float64) float64) float64 {
	off := func(v level) float64 { return math.Log(v.variance / max(variance(v.mean), 1e-300)) }
	centre := quantile(all, 0.5, off)
	return quantile(all, 0.75, func(v level) float64 { return math.Abs(off(v) - centre) })
}

// law returns the kind that explains how the noise grows with the brightness, the factor by which its variance does, and its line.
func law(blocks []block) (kind string, growth float64, l line) {
	all := levels(unsaturated(blocks))
	if len(all) < 4 {
		return "", 1, l
	}
	dark, bright := all[0], all[len(all)-1]
	l = fitLine(all)
	growth = l.at(bright.mean) / max(l.at(dark.mean), dark.variance/2)
	flat, linear := misfit(all, func(float64) float64 { return 1 }), misfit(all, l.at)
	square := misfit(all, func(mean float64) float64 { return mean * mean })
	// Texture grows with the brightness too, but is smoother than noise.
	whiteness := quantile(all[len(all)/2:], 0.5, func(v level) float64 { return v.whiteness })
	contrast := quantile(all, 0.5, func(v level) float64 { return v.variance / v.whiteness / (v.mean * v.mean) })
	switch {
	case dark.mean > 0 && growth > 1.25 && square < min(flat/2, 1.5*linear+0.1) && (whiteness > 0.6 || whiteness > 0.15 && contrast > 0.1):
		return Speckle, growth, l
	case growth < 1.6 || linear > min(flat/2, 0.3) || whiteness < 0.5:
		return "", 1, l
	}
	// Gaussian noise that is clipped at black is weaker there, but level in the blocks that never reach black.
	black, _ := extremes(blocks)
	free := levels(without(unsaturated(blocks), func(b block) bool { return b.low == black }))
	if len(free) >= 4 {
		first, last := free[0].mean, free[len(free)-1].mean
		own := fitLine(free)
		if expected := l.at(last) / l.at(first); expected > 1.3 || expected < 0 {
			if own.slope < l.slope*0.6 || own.at(last) < 1.3*own.at(first) {
				return "", 1, l
			}
			return Poisson, growth, l
		}
	}
	if growth < 4 { // clipping alone can give a factor of 3
		return "", 1, l
	}
	return Poisson, growth, l
}
