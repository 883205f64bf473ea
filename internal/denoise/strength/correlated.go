package strength

import (
	"math"
	"slices"
)

// The rings of a block's spectrum. The middle one decides the best strength.
var (
	low, middle, upper = newRing(1.4, 3), newRing(4.6, 6.5), newRing(6.5, 9)
	high, top          = newRing(12, 16), newRing(16, 23)
	coarse, fine       = newRing(2, 9), newRing(6.5, 23)
)

const (
	fewestBlocks = 12
	quietShare   = 0.2 // of the blocks, which are taken to hold nothing but noise
	louder       = 1.1 // is the noise elsewhere: JPEG and a camera's own filter spare the quiet blocks some
	// Trust in the spectrum falls between these products of the signs of
	// texture and the deviation over the image's contrast.
	someDoubt, noTrust = 0.035, 0.105
)

// correlated measures the spectrum of the noise in the quietest blocks. It fails if the noise
// is white, if what the blocks hold is texture, or if it is no more than rounding to a level.
func (m *mosaic) correlated(blocks []block, level float64) (n noise, ok bool) {
	if len(blocks) < fewestBlocks {
		return n, false
	}
	usual := quiet(blocks, fine, 0, quietShare).over(fine)
	if usual == 0 {
		return n, false
	}
	n.curve = fitCurve(blocks, 2*fewestBlocks, func(b block) float64 { return b.brightness }, func(bin []block) float64 {
		return max(quiet(bin, fine, 0, quietShare).over(fine), usual/4) // where values are clipped, there is next to none
	})
	var variances []float64
	for i, b := range blocks {
		variances = append(variances, n.at(b.brightness))
		blocks[i].weight = 1 / variances[i]
	}
	s := quiet(blocks, coarse, 0, quietShare)
	deviation := math.Sqrt(s.over(middle) * quantile(variances, quietShare))
	values := m.some(func(i int) float64 { return m.pixels[i] })
	dark, bright := quantile(values, 0.02), quantile(values, 0.98)
	signs := m.signsOfTexture(blocks, n.trend() == "" && dark > quantile(values, 0))
	// Faint texture gets the benefit of the doubt, since little is lost with it.
	trust := 1.0
	if score := signs * deviation / (bright - dark); score > someDoubt {
		trust = max(noTrust-score, 0) / (noTrust - someDoubt)
	}
	// White noise is level at the top of the spectrum, and texture raises the middle. But
	// so does any noise that is correlated, if only rounding or JPEG fills the top.
	excess := 1.6
	if s.over(high) < s.over(top)*(1.25+0.6/math.Sqrt(float64(len(blocks)))) {
		excess = 3
		if signs > 0.2 && deviation*math.Sqrt(s.over(top)/s.over(middle)) > 1.6*level {
			return n, false
		}
	}
	if trust*trust*s.over(middle) <= excess*s.over(top) || trust*deviation <= 0.6*level {
		return n, false
	}
	n.spectrum = s.withoutScene(trust * trust * louder)
	return n, true
}

// withoutScene returns a share of the spectrum. The scene shows through at the
// lowest frequencies and on the axes, so those are carried on from their neighbours.
func (s spectrum) withoutScene(share float64) *spectrum {
	plateau := s.over(middle) * max(1, min(2*max(s.over(middle)/s.over(upper), 1), s.over(low)/s.over(middle)))
	for i := range s {
		if radius(i) < 3 {
			s[i] = plateau
		}
		s[i] = share * min(s[i], plateau)
	}
	for k := range side {
		s[k], s[k*side] = min(s[k], s[side+k]), min(s[k*side], s[k*side+1])
	}
	return &s
}

// signsOfTexture is about 0 if the quiet blocks hold noise, and 0.7 for grass or gravel. The two
// can have the same spectrum. But strong noise hides the scene, and so is even from block to
// block, and Gaussian. If it is of one level and not clipped, it is symmetric too.
func (m *mosaic) signsOfTexture(blocks []block, symmetric bool) float64 {
	uneven := math.Sqrt(quiet(blocks, coarse, 0.2, 0.4).over(coarse) / quiet(blocks, coarse, 0, 0.1).over(coarse))
	skew, kurtosis := m.moments(blocks)
	signs := min(4*(uneven-1.08), kurtosis-2.85)
	if symmetric {
		signs = max(signs, 3*skew-1/math.Sqrt(float64(len(blocks))))
	}
	return signs
}

// moments returns the mean skew and the median kurtosis, within the quieter
// blocks, of second differences between squares of four pixels.
func (m *mosaic) moments(blocks []block) (skew, kurtosis float64) {
	var powers, kurtoses []float64
	for _, b := range blocks {
		powers = append(powers, b.weight*b.power.over(coarse))
	}
	limit := quantile(powers, 0.3)
	for k, b := range blocks {
		if powers[k] > limit {
			continue
		}
		p, _ := m.patch(b.corner)
		for i := range len(p) - side - 1 {
			p[i] += p[i+1] + p[i+side] + p[i+side+1]
		}
		var second, third, fourth, n float64
		for y := 2; y < side-3; y++ {
			for i := y*side + 2; i < (y+1)*side-3; i++ {
				for _, d := range [2]float64{2*p[i] - p[i-2] - p[i+2], 2*p[i] - p[i-2*side] - p[i+2*side]} {
					second, third, fourth, n = second+d*d, third+d*d*d, fourth+d*d*d*d, n+1
				}
			}
		}
		if second > 0 {
			skew, kurtoses = skew+third/second*math.Sqrt(n/second), append(kurtoses, n*fourth/(second*second))
		}
	}
	if len(kurtoses) == 0 {
		return 0, 0
	}
	slices.Sort(kurtoses)
	return skew / float64(len(kurtoses)), kurtoses[len(kurtoses)/2]
}
