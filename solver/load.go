package solver

import (
	"cmp"
	"image"
	"math"
	"time"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
)

// stripPixels is about how many pixels one call of Problem.Read asks for.
const stripPixels = 1 << 15

// survey is what loading finds out about the valid pixels.
type survey struct {
	Valid   int
	First   float64 // the first of them
	Varied  bool    // whether another differs from it
	squares float64
}

// add surveys pixels, and turns the infinite ones into NaN.
func (s *survey) add(pixels []float64) {
	var a, b, c, d float64
	rest := pixels
	for ; len(rest) >= 4; rest = rest[4:] {
		a, b, c, d = a+rest[0]*rest[0], b+rest[1]*rest[1], c+rest[2]*rest[2], d+rest[3]*rest[3]
	}
	if sum := a + b + c + d; s.Varied && sum <= math.MaxFloat64 {
		s.Valid += len(pixels) - len(rest)
		s.squares += sum
		pixels = rest
	}
	valid, squares := 0, 0.0
	for i, x := range pixels {
		if !(math.Abs(x) <= math.MaxFloat64) {
			pixels[i] = math.NaN()
			continue
		}
		if !s.Varied {
			if s.Valid+valid == 0 {
				s.First = x
			}
			s.Varied = x != s.First
		}
		valid++
		squares += x * x
	}
	s.Valid, s.squares = s.Valid+valid, s.squares+squares
}

// eachOrFail runs work on every subdomain, and gives all ranks the first error.
func (r *Run) eachOrFail(work func(*subdomain) error) error {
	errs := make([]error, len(r.subs))
	r.each(func(s *subdomain) { errs[s.slot] = work(s) })
	return collective.Agree(r.transport, cmp.Or(errs...))
}

// load reads the image into new planes of the given precision, and sets up the
// method at p = 0.
func (r *Run) load(precision int) error {
	defer func(begin time.Time) { r.readTime += time.Since(begin) }(time.Now())
	if err := collective.Agree(r.transport, r.reserve(precision)); err != nil {
		return err
	}
	if err := r.eachOrFail(r.read); err != nil {
		return err
	}
	r.surveyAll()
	r.exchanger(false, planeG, planeV)()
	r.state = state{
		Precision: int64(precision), Iterations: r.state.Iterations, Updates: r.state.Updates,
		Origin: r.state.Iterations, T: 1, BestGap: math.Inf(1),
	}
	r.method = recipes[r.settings.Method].build(r)
	return nil
}

func (r *Run) reserve(precision int) error {
	s := r.settings
	s.Precision = precision
	if need, limit := s.Memory(r.layout, r.transport.Rank()), r.problem.MaxMemory; limit > 0 && need > limit {
		return fault.Inputf("%d-bit arithmetic needs %d MB on a rank that has %d MB; use %d times the nodes",
			precision, (need+999_999)/1e6, limit/1e6, (need+limit-1)/limit)
	}
	return r.allocate(s.planes(), precision/8)
}

func (r *Run) read(s *subdomain) error {
	for p, memory := range s.planes {
		switch {
		case memory == nil, plane(p) == planeU: // its users frame it, so that it costs no memory until then
		case plane(p).isImage():
			s.Frame(memory)
		default:
			s.Touch(memory)
		}
	}
	left, width := s.owned.Min.X, s.owned.Dx()
	rows := min(max(stripPixels/width, 1), s.owned.Dy())
	buffer := make([]float64, rows*width)
	for top := s.owned.Min.Y; top < s.owned.Max.Y; top += rows {
		strip := image.Rect(left, top, left+width, top+rows).Intersect(s.owned)
		if err := r.problem.Read(strip, buffer[:area(strip)]); err != nil {
			return err
		}
		for y := range strip.Dy() {
			row := buffer[y*width:][:width]
			s.data.add(row)
			s.Store(s.planes[planeG], left, top+y, row, r.factor())
		}
		s.Copy(s.planes[planeV], s.planes[planeG], strip)
	}
	return nil
}

// factor turns a pixel into g.
func (r *Run) factor() float64 { return r.settings.Alpha / r.settings.Scale }

func (s *survey) merge(other survey) {
	if s.Valid == 0 {
		s.First = other.First
	}
	s.Varied = s.Varied || other.Varied || other.Valid > 0 && other.First != s.First
	s.Valid += other.Valid
}

func (r *Run) surveyAll() {
	var own survey
	sum, squares := halo.NewSums(1), []float64{0}
	for _, s := range r.subs {
		own.merge(s.data)
		sum.Add(0, s.data.squares*r.factor()*r.factor())
	}
	sum.Reduce(r.transport, squares)
	r.data = survey{squares: squares[0]}
	for _, other := range collective.Gather(r.transport, own) {
		r.data.merge(other)
	}
}
