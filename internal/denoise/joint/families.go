package joint

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Mixing can do harm. A band of coarse pixels, or of another subject, would gain
// edges that it never had. So the bands are parted into families, wherever the
// components of the parts promise less error than those of the whole.

type component struct {
	variance float64
	vector   []float64
}

// An option is components for some bands, with the error that they promise at each term of the sample: NaN at a hole.
type option struct {
	components []component
	errors     []float64
}

func (o option) with(other option) option {
	return option{slices.Concat(o.components, other.components), floats.AddTo(make([]float64, len(o.errors)), o.errors, other.errors)}
}

// beats says whether an option is better than another for the same bands, by more than the luck of the sample.
func (o option) beats(other option) bool {
	sum, squares := 0.0, 0.0
	for i, x := range o.errors {
		if d := x - other.errors[i]; !math.IsNaN(d) {
			sum, squares = sum+d, squares+d*d
		}
	}
	return sum < -2*math.Sqrt(squares)
}

// A family is bands, and the two families that it was joined from.
type family struct {
	bands []int
	parts []*family
}

// tree joins the two families whose details and holes are most alike on average, until one is left.
func tree(fine *mat.SymDense, steps *steps) *family {
	n := fine.SymmetricDim()
	families, likeness := make([]*family, n), mat.NewSymDense(n, nil)
	for i := range n {
		families[i] = &family{bands: []int{i}}
		for j := range i {
			likeness.SetSym(i, j, steps.overlap(i, j)*math.Abs(fine.At(i, j))/math.Sqrt(fine.At(i, i)*fine.At(j, j)+1e-300))
		}
	}
	for range n - 1 {
		a, b, most := 0, 0, -1.0
		for j := range n {
			for i := 0; i < j && families[j] != nil; i++ {
				if families[i] != nil && likeness.At(i, j) > most {
					a, b, most = i, j, likeness.At(i, j)
				}
			}
		}
		share := float64(len(families[a].bands)) / float64(len(families[a].bands)+len(families[b].bands))
		for i := range n {
			likeness.SetSym(a, i, share*likeness.At(a, i)+(1-share)*likeness.At(b, i))
		}
		families[a], families[b] = &family{slices.Concat(families[a].bands, families[b].bands), []*family{families[a], families[b]}}, nil
	}
	return families[0]
}

type search struct {
	coarse *mat.SymDense
	steps  *steps
	failed bool
}

// mixed is the option of the principal components of some bands.
func (s *search) mixed(bands []int) option {
	o := option{errors: make([]float64, s.steps.each/2)}
	var part mat.SymDense
	var eigen mat.EigenSym
	var vectors mat.Dense
	if part.SubsetSym(s.coarse, bands); !eigen.Factorize(&part, true) {
		s.failed = true
		return o
	}
	eigen.VectorsTo(&vectors)
	terms := make([]float64, s.steps.each)
	for k, variance := range eigen.Values(nil) {
		vector := make([]float64, s.coarse.SymmetricDim())
		clear(terms)
		for j, i := range bands {
			vector[i] = vectors.At(j, k)
			floats.AddScaled(terms, vector[i], s.steps.of(i))
		}
		if floats.Sum(vector) < 0 {
			floats.Scale(-1, vector)
		}
		o.components = append(o.components, component{variance, vector})
		// A step well above the noise costs about the same whatever its height, so few large steps are best.
		for i := range o.errors {
			o.errors[i] += stepWeights[i%len(stepWeights)] * math.Log(2+terms[2*i]*terms[2*i]+terms[2*i+1]*terms[2*i+1])
		}
	}
	return o
}

// best compares a family mixed with the best of its parts, and at that depth with its bands alone.
func (s *search) best(f *family, depth int) option {
	whole := s.mixed(f.bands)
	if f.parts == nil {
		return whole
	}
	var parted option
	if depth > 0 {
		parted = s.best(f.parts[0], depth-1).with(s.best(f.parts[1], depth-1))
	} else {
		parted = s.mixed(f.bands[:1])
		for i := 1; i < len(f.bands); i++ {
			parted = parted.with(s.mixed(f.bands[i : i+1]))
		}
	}
	if whole.beats(parted) && !s.steps.strands(f.bands) {
		return whole
	}
	return parted
}

// principal returns the eigenvectors of each family, those of the most variance first.
func principal(coarse, fine *mat.SymDense, steps *steps) ([][]float64, error) {
	s := search{coarse: coarse, steps: steps}
	all := s.best(tree(fine, steps), 3+mostBands/coarse.SymmetricDim()).components // a level may cost the cube of the bands
	if s.failed {
		return nil, errors.New("the principal components of the bands cannot be found; run without --joint")
	}
	slices.SortStableFunc(all, func(a, b component) int { return cmp.Compare(b.variance, a.variance) })
	vectors := make([][]float64, len(all))
	for k, c := range all {
		vectors[k] = c.vector
	}
	return vectors, nil
}
