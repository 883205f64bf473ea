package strength

import "math"

// The rings of a block's spectrum. The middle one decides the best strength.
var (
	low, lower, middle = newRing(1.4, 3), newRing(3, 4.6), newRing(4.6, 6.5)
	upper, higher      = newRing(6.5, 9), newRing(9, 12)
	high, top          = newRing(12, 16), newRing(16, 23)
	coarse, fine       = newRing(2, 9), newRing(6.5, 23)
)

const (
	fewestBlocks = 12
	quietShare   = 0.2 // of the blocks, which are taken to hold nothing but noise
	louder       = 1.1 // is the noise elsewhere: JPEG and a camera's own filter spare the quiet blocks some
	leastExcess  = 1.6 // of the middle over the top; the white estimate serves for less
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
	rounding := level * level / 12 / quantile(variances, quietShare) // in the spectrum's units
	least := max(leastExcess*s.over(top), 4*rounding)
	if s.over(middle) <= least {
		return n, false
	}
	values := m.some(func(i int) float64 { return m.pixels[i] })
	symmetric := n.trend() == "" && quantile(values, 0.02) > quantile(values, 0)
	share := s.belief(m.doubt(blocks, s, symmetric), rounding)
	if share*s.over(middle) <= least {
		return n, false
	}
	n.spectrum = s.withoutScene(share * louder)
	return n, true
}

// withoutScene returns a share of the spectrum. The scene shows through at the
// lowest frequencies and on the axes, so those are carried on from their neighbours.
func (s spectrum) withoutScene(share float64) *spectrum {
	plateau := s.over(middle) * max(1, min(2*max(s.over(middle)/s.over(upper), 1), s.over(low)/s.over(middle)))
	// A filter's spectrum still rises below the lowest ring, by about the fifth root of its fall further up.
	bottom := plateau * math.Pow(max(s.over(middle)/s.over(higher), 1), 0.2)
	for i := range s {
		switch {
		case radius(i) < 2:
			s[i] = bottom
		case radius(i) < 3:
			s[i] = plateau
		default:
			s[i] = min(s[i], plateau)
		}
		s[i] *= share
	}
	for k := range side {
		s[k], s[k*side] = min(s[k], s[side+k]), min(s[k*side], s[k*side+1])
	}
	return &s
}
