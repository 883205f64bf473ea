package main

import (
	"image"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rofdd/rofdd/internal/denoise/scene"
)

var size = image.Pt(384, 256)

// A drawing is one or three bands.
type drawing = []scene.Picture

func paint(value func(x, y float64) float64) scene.Picture {
	return scene.Draw(size, func(x, y int) float64 { return value(float64(x), float64(y)) })
}

// photograph tints the landscape blue above and green below, under Gaussian noise.
func photograph(random *rand.Rand) (d drawing) {
	grey := scene.View(size)
	for _, tint := range [][2]float64{{0.72, 0.95}, {0.9, 1.05}, {1.15, 0.62}} {
		d = append(d, paint(func(x, y float64) float64 {
			g := grey.At(int(x), int(y))
			if g > 203 { // the sun, the walls and the fence stay white
				return g + 25*random.NormFloat64()
			}
			share := min(max(2.5*y/float64(size.Y)-0.7, 0), 1)
			return g*(tint[0]+share*(tint[1]-tint[0])) + 25*random.NormFloat64()
		}))
	}
	return d
}

// micrograph is cells with bright nuclei, in counts of up to 30 with a gain and an offset.
func micrograph(random *rand.Rand) drawing {
	cells := make([][3]float64, 16)
	for i := range cells {
		cells[i] = [3]float64{float64(i%4)*96 + 25 + 46*random.Float64(), float64(i/4)*64 + 20 + 24*random.Float64(), 17 + 12*random.Float64()}
	}
	return drawing{paint(func(x, y float64) float64 {
		counts := 1.0
		for _, c := range cells {
			r := math.Hypot((x-c[0])/1.3, y-c[1]) / c[2]
			counts = max(counts, 1+8/(1+math.Pow(r, 24))+21/(1+math.Pow(r/0.4, 12)))
		}
		return 20 + 6*distuv.Poisson{Lambda: counts, Src: random}.Rand()
	})}
}

// radar is fields of unlike brightness, under single-look speckle.
func radar(random *rand.Rand) drawing {
	return drawing{paint(func(x, y float64) float64 {
		field := scene.Key(1, int((x+0.25*y)/70), int((y-0.15*x+99)/55))
		return 0.01 * math.Pow(40, float64(field%1000)/1000) * random.ExpFloat64()
	})}
}

// terrain is smooth hills and a scarp, in metres.
func terrain(random *rand.Rand) drawing {
	return drawing{paint(func(x, y float64) float64 {
		hills := 14*math.Sin(x/47+1)*math.Cos(y/39) + 5*math.Sin((x+2*y)/43)
		return 300 + hills + 4*math.Tanh((y-0.4*x-60)/1.5) + 0.5*random.NormFloat64()
	})}
}

// troubles is the landscape with a scanner's stripes on the left, and a fine weave on the right.
func troubles(random *rand.Rand) drawing {
	grey := scene.View(size)
	return drawing{paint(func(x, y float64) float64 {
		pattern := 9 * math.Sin(1.3*x) * math.Sin(1.3*y)
		if 2*int(x) < size.X {
			pattern = 50 * (float64(scene.Key(2, int(x)/3, 0)%100)/100 - 0.5)
		}
		return grey.At(int(x), int(y)) + pattern + 12*random.NormFloat64()
	})}
}

// A look shows a band's values as grey levels.
type look func(pixels []float64, i int) float64

func plain(pixels []float64, i int) float64 { return pixels[i] }
func decibels(pixels []float64, i int) float64 {
	return 255 * (10*math.Log10(max(pixels[i], 1e-9)) + 26) / 26
}

// shaded lights a terrain from the north-west.
func shaded(pixels []float64, i int) float64 {
	if i%size.X == size.X-1 {
		i--
	}
	if i+size.X >= len(pixels) {
		i -= size.X
	}
	return 150 + 95*(pixels[i+1]+pixels[i+size.X]-2*pixels[i])
}
