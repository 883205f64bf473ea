package strength_test

import (
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/denoise/strength"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/testkit"
	"github.com/rofdd/rofdd/solver"
)

type picture struct {
	pixels []float64
	size   image.Point
}

func render(t testing.TB, size image.Point, read func(image.Rectangle, []float64) error) picture {
	t.Helper()
	p := picture{make([]float64, size.X*size.Y), size}
	if err := read(image.Rectangle{Max: size}, p.pixels); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p picture) read(r image.Rectangle, values []float64) error {
	return raster.InMemory(p.pixels, p.size.X)(r, values)
}

func (p picture) choose(t testing.TB) strength.Choice {
	t.Helper()
	layout, err := solver.Settings{}.Layout(p.size.X, p.size.Y, 1)
	if err != nil {
		t.Fatal(err)
	}
	c, err := strength.Choose(halo.Alone(), 2, strength.Band{Layout: layout, Read: p.read, Resolution: func(float64) float64 { return 0 }, Scale: 1})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// loss returns the dB by which the chosen alpha falls short of the best one.
func loss(t *testing.T, clean picture, sigma float64, clipped bool) float64 {
	noisy := render(t, clean.size, scene.Noise{Variance: sigma * sigma, Seed: 1}.Add(clean.read, 1))
	for i, x := range noisy.pixels {
		if clipped {
			noisy.pixels[i] = min(max(x, 0), 1)
		}
	}
	decibels := func(alpha float64) float64 {
		u, sum := slices.Clone(noisy.pixels), 0.0
		if _, err := solver.Denoise(u, clean.size.X, clean.size.Y, solver.Settings{Alpha: alpha, Tol: 1e-3}); err != nil {
			t.Fatal(err)
		}
		for i, x := range u {
			sum += (x - clean.pixels[i]) * (x - clean.pixels[i])
		}
		return -10 * math.Log10(sum)
	}
	choice := noisy.choose(t)
	alpha := choice.Alpha
	chosen := decibels(alpha)
	best := chosen
	for _, step := range []float64{1.08, 1 / 1.08} {
		for a := alpha * step; ; a *= step {
			next := decibels(a)
			if next <= best {
				break
			}
			best = next
		}
	}
	t.Logf("noise %v, clipped %t: %+v loses %.2f dB", sigma, clipped, choice, best-chosen)
	return best - chosen
}

func TestTheChoiceIsNearTheBestAlpha(t *testing.T) {
	for _, name := range []string{"scene", "peppers.png", "canyon.jpg", "rasters/389225main_sw_1965_1024.jpg"} {
		t.Run(name, func(t *testing.T) {
			clean := render(t, image.Pt(600, 400), scene.Landscape(image.Pt(600, 400)))
			for i := range clean.pixels {
				clean.pixels[i] /= 255
			}
			if name != "scene" {
				source, err := raster.Open(testkit.Data(t, name), nil)
				if err != nil {
					t.Fatal(err)
				}
				defer source.Close()
				clean = render(t, source.Pages[0].Bounds.Size(), source.Pages[0].Luma())
			}
			for _, sigma := range []float64{0.05, 0.1, 0.2} {
				for _, clipped := range []bool{false, true} {
					if lost := loss(t, clean, sigma, clipped); lost > 0.3 {
						t.Errorf("noise %v, clipped %t: %.2f dB from the best", sigma, clipped, lost)
					}
				}
			}
		})
	}
}

func TestHolesAndFillDoNotHideTheNoise(t *testing.T) {
	for name, fill := range map[string]float64{"holes": math.NaN(), "fill": 0} {
		for _, size := range []image.Point{{2000, 1500}, {3000, 1}, {2, 3000}} {
			p := picture{testkit.Noisy(size.X, size.Y, 1), size}
			for i := range p.pixels {
				if x, y := i%size.X, i/size.X; min(size.X, size.Y) > 2 && (x < 1300 || x > 1400 || y > 90) || min(size.X, size.Y) <= 2 && x+y > 1400 {
					p.pixels[i] = fill
				}
			}
			if c := p.choose(t); math.Abs(c.Sigma-0.1) > 0.01 {
				t.Errorf("%s in %v: %+v", name, size, c)
			}
		}
	}
}

func TestADitherIsNoLouderThanItsValues(t *testing.T) {
	p := picture{make([]float64, 101*100), image.Pt(101, 100)}
	for i := range p.pixels {
		p.pixels[i] = float64(i % 2)
	}
	if c := p.choose(t); c.Sigma < 0.4 || c.Sigma > 0.5 {
		t.Errorf("%+v", c)
	}
}

func TestAnUndeclaredCollarBarelyMovesAlpha(t *testing.T) {
	size := image.Pt(600, 400)
	p := render(t, size, scene.Noise{Variance: 0.01}.Add(scene.Landscape(size), 255))
	want := p.choose(t)
	for i := range p.pixels {
		if i%size.X+i/size.X < 450 {
			p.pixels[i] = -9999
		}
	}
	if got := p.choose(t); math.Abs(got.Alpha/want.Alpha-1) > 0.1 {
		t.Errorf("%+v, and without it %+v", got, want)
	}
}

func BenchmarkChoose(b *testing.B) {
	p := picture{testkit.Noisy(3072, 2048, 1), image.Pt(3072, 2048)}
	for b.Loop() {
		p.choose(b)
	}
}

func TestTheTrialSolvesRunOnTheNamedKernel(t *testing.T) {
	p := picture{testkit.Noisy(50, 50, 1), image.Pt(50, 50)}
	layout, err := solver.Settings{}.Layout(50, 50, 1)
	if err == nil {
		_, err = strength.Choose(halo.Alone(), 1, strength.Band{Layout: layout, Read: p.read, Scale: 1, Sigma: 0.1, Kernel: "abacus"})
	}
	if err == nil || !strings.Contains(err.Error(), `no kernel "abacus"`) {
		t.Errorf("got %v", err)
	}
}
