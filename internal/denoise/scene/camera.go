package scene

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Colour is the red, green and blue of a photograph, in levels from 0 to 255.
type Colour [3]Picture

// Counts draws each pixel as a count of photons, each of which adds gain to it.
func (p Picture) Counts(gain float64, seed uint64) Picture {
	source := rand.NewPCG(seed, 0)
	return p.Map(func(x float64) float64 {
		return gain * distuv.Poisson{Lambda: max(x/gain, 1e-9), Src: source}.Rand()
	})
}

// JPEG returns the photograph as it is after being saved with that quality.
func (c Colour) JPEG(quality int) (Colour, error) {
	size := c[0].Size
	saved := image.NewRGBA(image.Rectangle{Max: size})
	for k, p := range c {
		for i, x := range p.Bytes().Pixels {
			saved.Pix[4*i+k], saved.Pix[4*i+3] = uint8(x), 255
		}
	}
	var file bytes.Buffer
	if err := jpeg.Encode(&file, saved, &jpeg.Options{Quality: quality}); err != nil {
		return c, err
	}
	read, err := jpeg.Decode(&file)
	if err != nil {
		return c, err
	}
	planes := read.(*image.YCbCr)
	for k := range c {
		c[k] = Draw(size, func(x, y int) float64 {
			at := planes.YCbCrAt(x, y)
			r, g, b := color.YCbCrToRGB(at.Y, at.Cb, at.Cr)
			return float64([]uint8{r, g, b}[k])
		})
	}
	return c, nil
}

// Camera counts photons behind a Bayer mosaic, and develops a photograph from them.
type Camera struct {
	Photons float64 // in a white pixel
	// Chroma is the blur of the colour differences, in pixels, and Soften that of
	// the brightness. They stand for the camera's own noise reduction.
	Chroma, Soften float64
	Quality        int // of its JPEG; zero for none
	Seed           uint64
}

const gamma = 2.2

// Shoot returns a photograph of a subject, and the one that no noise and no JPEG would have given.
func (c Camera) Shoot(subject Colour) (noisy, clean Colour, err error) {
	const readNoise = 2 // photons
	light := Draw(subject[0].Size, func(x, y int) float64 { return math.Pow(subject[x%2+y%2].At(x, y)/255, gamma) })
	noisy = c.develop(light.Counts(1/c.Photons, c.Seed).Plus(readNoise/c.Photons, White(light.Size, c.Seed)))
	if c.Quality > 0 {
		noisy, err = noisy.JPEG(c.Quality)
	}
	for k := range noisy {
		noisy[k] = noisy[k].Bytes()
	}
	return noisy, c.develop(light), err
}

// develop interpolates green, and then the differences of red and blue from it.
func (c Camera) develop(raw Picture) (out Colour) {
	green := Draw(raw.Size, func(x, y int) float64 {
		if x%2+y%2 == 1 {
			return raw.At(x, y)
		}
		return (raw.At(x-1, y) + raw.At(x+1, y) + raw.At(x, y-1) + raw.At(x, y+1)) / 4
	})
	for k := range out {
		p := green
		if c.Soften > 0 {
			p = p.Blur(c.Soften)
		}
		if k != 1 {
			difference := Draw(raw.Size, func(x, y int) float64 {
				if x%2+y%2 != k {
					return 0
				}
				return raw.At(x, y) - green.At(x, y)
			}).convolve(0.5, 1, 0.5)
			if c.Chroma > 0 {
				difference = difference.Blur(c.Chroma)
			}
			p = p.Plus(1, difference)
		}
		out[k] = p.Map(func(x float64) float64 {
			const toe = 0.005 // the curve is straight below this, as that of sRGB is near black
			return 255 * min(max(x, 0)/math.Pow(max(x, toe), 1-1/gamma), 1)
		})
	}
	return out
}
