package halo

import "math"

const (
	limbBits = 32
	// limbs spans every float64 as a whole multiple of 2^-1074. One more word
	// counts the terms that were not finite.
	limbs = 68
	words = limbs + 1
)

// Sums adds several series of float64 across subdomains and ranks, without
// rounding on the way. The totals do not depend on the order of the terms, and
// so not on how subdomains are shared among ranks.
type Sums struct{ words []int64 }

// NewSums returns n sums, all zero.
func NewSums(n int) *Sums { return &Sums{make([]int64, n*words)} }

// Add adds x to sum i.
func (s *Sums) Add(i int, x float64) {
	w := s.words[i*words:][:words]
	if math.IsNaN(x) || math.IsInf(x, 0) {
		w[limbs]++
		return
	}
	bits := math.Float64bits(x)
	mantissa, shift, sign := bits&(1<<52-1), bits>>52&0x7ff, 1-2*int64(bits>>63)
	if shift > 0 {
		mantissa, shift = mantissa|1<<52, shift-1
	}
	at, shift := shift/limbBits, shift%limbBits
	rest := mantissa >> (limbBits - shift)
	w[at] += sign * int64(uint32(mantissa<<shift))
	w[at+1] += sign * int64(uint32(rest))
	w[at+2] += sign * int64(rest>>limbBits)
}

// Reduce stores the totals over all ranks, by one call of Transport.Sum, and
// sets the sums back to zero. A total with a term that was not finite is NaN.
func (s *Sums) Reduce(t Transport, totals []float64) {
	t.Sum(s.words)
	for i := range totals {
		w := s.words[i*words:][:words]
		if totals[i] = round(w[:limbs]); w[limbs] != 0 {
			totals[i] = math.NaN()
		}
	}
	clear(s.words)
}

func round(w []int64) float64 {
	for i := range len(w) - 1 {
		w[i+1] += w[i] >> limbBits
		w[i] &= 1<<limbBits - 1
	}
	if w[len(w)-1] < 0 {
		for i := range w {
			w[i] = -w[i]
		}
		return -round(w)
	}
	total := 0.0
	for i, limb := range w {
		total += math.Ldexp(float64(limb), i*limbBits-1074)
	}
	return total
}
