package kernel

import (
	"bytes"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/testkit"
)

// fixture is a sheet with random operands, the same for the same seed.
type fixture struct {
	Sheet
	Operands
	arena *Arena
}

func newFixture(t interface {
	Fatal(...any)
	Cleanup(func())
}, bounds image.Rectangle, aligned, size int, seed uint64, holes float64,
) *fixture {
	f := &fixture{Sheet: NewSheet(geom.Flat(bounds), aligned, size)}
	var err error
	if f.arena, err = NewArena(7 * f.Footprint()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.arena.Free)
	row := make([]float64, bounds.Dx())
	for i, p := range []*Plane{&f.G, &f.V, &f.U, &f.P1, &f.P2, &f.Y1, &f.Y2} {
		*p = f.arena.Plane(&f.Sheet)
		values, mask := rand.New(rand.NewPCG(seed, uint64(i))), rand.New(rand.NewPCG(seed, 99))
		for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
			for x := range row {
				if row[x] = 2*values.Float64() - 1; mask.Float64() < holes && i < 2 {
					row[x] = math.NaN()
				}
			}
			f.Store(*p, geom.Point{X: bounds.Min.X, Y: y}, row, 1)
		}
	}
	f.Frame(f.G)
	f.Frame(f.V)
	f.Step = f.Profile(func(x int) float64 { return 1 / float64(8+x&3) })
	f.Weight = f.Profile(func(x int) float64 { return float64(1 + x&1) })
	f.A, f.B, f.C = 0.7, 0.3, 0.9
	return f
}

func (f *fixture) planes() []Plane { return []Plane{f.G, f.V, f.U, f.P1, f.P2, f.Y1, f.Y2} }

// values returns a whole plane, with its padding as guard values.
func (f *fixture) values(p Plane) []float64 {
	all := make([]float64, f.PlaneBytes()/f.Size)
	f.Load(p, f.origin, all, 1)
	return all
}

// pair draws two equal fixtures and a rectangle inside them.
func pair(t *rapid.T) (a, b *fixture, r image.Rectangle) {
	bounds := image.Rect(0, 0, rapid.IntRange(1, 150).Draw(t, "width"), rapid.IntRange(1, 20).Draw(t, "height"))
	r.Min = image.Pt(rapid.IntRange(0, bounds.Dx()-1).Draw(t, "x"), rapid.IntRange(0, bounds.Dy()-1).Draw(t, "y"))
	r.Max = image.Pt(rapid.IntRange(r.Min.X+1, bounds.Dx()).Draw(t, "x1"), rapid.IntRange(r.Min.Y+1, bounds.Dy()).Draw(t, "y1"))
	aligned, size := rapid.IntRange(0, bounds.Dx()-1).Draw(t, "aligned"), rapid.SampledFrom([]int{4, 8}).Draw(t, "size")
	seed, holes := rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]float64{0, 0.2}).Draw(t, "holes")
	return newFixture(t, bounds, aligned, size, seed, holes), newFixture(t, bounds, aligned, size, seed, holes), r
}

// penaltyOf returns a penalty of a variant, which takes what it needs of a threshold and a spacing.
func penaltyOf(v variant, threshold float64, spacing [axes]float64) Penalty {
	p := Penalty{Anisotropic: v&anisotropic != 0}
	if v&huber != 0 {
		p.Huber = threshold
	}
	if v&spaced != 0 {
		p.Spacing = spacing
	}
	return p
}

func drawPenalty(t *rapid.T, v variant) Penalty {
	return penaltyOf(v, rapid.SampledFrom([]float64{0.6, 0.05, 3, 1e-50}).Draw(t, "huber"),
		rapid.SampledFrom([][axes]float64{{1, 1.7}, {3, 1}, {1, 1000}}).Draw(t, "spacing"))
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	for _, level := range vectorLevels() {
		for i := range int(opCount) * int(variantCount) {
			op, v := Op(i)%opCount, variant(i/int(opCount))
			testkit.Check(t, 25, func(t *rapid.T) {
				a, b, r := pair(t)
				penalty := drawPenalty(t, v)
				run := func(l Level, f *fixture) [3]float64 {
					l.Penalty = penalty
					p := NewPass(l, &f.Sheet)
					p.Then(op, geom.Flat(r), f.Operands)
					return p.Run()
				}
				got, want := run(level, a), run(twins, b)
				tolerance := map[int]float64{4: 3e-6, 8: 1e-14}[a.Size]
				for k := range got {
					if !(math.Abs(got[k]-want[k]) <= tolerance*float64(a.PlaneBytes())) {
						t.Fatalf("%s kernel %d: sum %d is %v, the twin's %v", level.Name, op, k, got[k], want[k])
					}
				}
				for k, p := range a.planes() {
					want := b.values(b.planes()[k])
					for i, x := range a.values(p) {
						if math.IsNaN(x) != math.IsNaN(want[i]) || math.Abs(x-want[i]) > tolerance*(1+math.Abs(x)) {
							t.Fatalf("%s kernel %d: plane %d holds %v at %d, the twin's %v", level.Name, op, k, x, i, want[i])
						}
					}
				}
			})
		}
	}
}

func TestAPassEqualsItsKernelsInTurn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, r := pair(t)
		level := testkit.Nearest(t, "level", 3, Levels())
		level.Penalty = drawPenalty(t, variant(rapid.IntRange(0, int(variantCount)-1).Draw(t, "variant")))
		fused, plain := NewPass(level, &a.Sheet), NewPass(level, &b.Sheet)
		fused.tiling = tiling{
			strip: line * rapid.IntRange(1, 8).Draw(t, "strip"),
			tile:  line * rapid.IntRange(1, 20).Draw(t, "tile"),
		}
		for i, op := range rapid.SliceOfN(rapid.SampledFrom([]Op{PDHG, FISTA, Pock, Div}), 1, 9).Draw(t, "ops") {
			fused.Then(op, geom.Flat(r).Grow(9-i), a.Operands)
			plain.Then(op, geom.Flat(r).Grow(9-i), b.Operands)
			plain.Run()
		}
		fused.Run()
		for k, p := range a.planes() {
			if !bytes.Equal(a.bytes(p), b.bytes(b.planes()[k])) {
				t.Fatalf("plane %d differs", k)
			}
		}
	})
}

func TestConvertRoundsAsThePlainLoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, factor := rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), 0, 21).Draw(t, "values"), rapid.Float64Range(0, 9).Draw(t, "factor")
		single, double := make([]float32, len(from)+1), make([]float64, len(from)+1)
		Convert(single, from, factor)
		Convert(double, single[:len(from)], factor)
		for i, x := range append(from, 0) {
			if single[i] != float32(x*factor) || double[i] != float64(single[i])*factor {
				t.Fatalf("value %d: %v became %v and %v", i, x, single[i], double[i])
			}
		}
	})
}

// BenchmarkSweeps times 16 sweeps in one pass over a 2048 x 3072 image.
func BenchmarkSweeps(b *testing.B) {
	bounds := image.Rect(0, 0, 3072, 2048)
	for _, level := range Levels() {
		for size, precision := range map[int]string{4: "float32", 8: "float64"} {
			for op, name := range []string{PDHG: "pdhg", FISTA: "fista"} {
				for v := range variantCount {
					level.Penalty = penaltyOf(v, 0.5, [axes]float64{1, 2})
					b.Run(fmt.Sprintf("%s/%s/%s/%v", name, level.Name, precision, level.Penalty), func(b *testing.B) {
						f := newFixture(b, bounds, 0, size, 1, 0)
						p := NewPass(level, &f.Sheet)
						for b.Loop() {
							for range 16 {
								p.Then(Op(op), f.Bounds, f.Operands)
							}
							p.Run()
						}
						b.ReportMetric(float64(16*b.N*bounds.Dx()*bounds.Dy())/b.Elapsed().Seconds(), "pixel-sweeps/s")
					})
				}
			}
		}
	}
}
