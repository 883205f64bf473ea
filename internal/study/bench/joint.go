package main

import (
	"fmt"
	"image"
	"math"
	"path/filepath"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/internal/study/trial"
)

// jointGain is in dB over the plain model at each band's best alpha, and is the mean of the bands.
func (b *bench) jointGain(noisy, clean []scene.Picture) (gain float64, err error) {
	if err := trial.Stack(b.file("stack.vrt"), noisy); err != nil {
		return 0, err
	}
	if _, err := b.denoise(0, "stack.vrt", "--joint"); err != nil {
		return 0, err
	}
	got, err := trial.Load(b.file("out.tif"), math.MaxInt)
	for i := 0; i < len(got) && err == nil; i++ {
		var best float64
		best, err = trial.Pair{Noisy: noisy[i], Clean: clean[i]}.BestPSNR()
		gain += (trial.PSNR(got[i], clean[i]) - best) / float64(len(got))
	}
	return gain, err
}

func (b *bench) jointGains(t *table.Table) error {
	if testData() == "" {
		return nil
	}
	for _, c := range []struct {
		name, target, file string
		noise              float64
	}{
		{"--joint on a colour photograph with noise of 0.1", "1 dB better", "canyon.jpg", 25.5},
		{"--joint on 12 bands of Sentinel-2 with noise of 100", "no worse", "noise/multispectral_sentinel2_12band.tif", 100},
	} {
		clean, err := trial.Load(filepath.Join(testData(), c.file), 512)
		if err != nil {
			return err
		}
		var noisy []scene.Picture
		for i, p := range clean {
			noisy = append(noisy, p.Plus(c.noise, scene.White(p.Size, uint64(i))))
		}
		gain, err := b.jointGain(noisy, clean)
		if err != nil {
			return err
		}
		t.Add(c.name, c.target, fmt.Sprintf("%.2f dB better", gain))
	}
	return nil
}

func (b *bench) jointMemory(t *table.Table) error {
	size := image.Pt(1024, 1024)
	subject := scene.View(size)
	var bands []scene.Picture
	var peaks []any
	for _, n := range []int{3, 30} {
		for len(bands) < n {
			bands = append(bands, subject.Plus(25.5, scene.White(size, uint64(len(bands)))))
		}
		if err := trial.Stack(b.file("stack.vrt"), bands); err != nil {
			return err
		}
		r, err := b.denoise(0, "stack.vrt", "--joint --tol 1e-2")
		if err != nil {
			return err
		}
		peaks = append(peaks, r.PeakRSSBytes>>20)
	}
	t.Add("peak memory of --joint on 3 and on 30 bands", "alike, once GDAL's cache of 32 MiB is full", fmt.Sprintf("%d and %d MiB", peaks...))
	return nil
}
