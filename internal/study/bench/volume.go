package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/rofdd/rofdd/internal/files/npy"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/sample"
	"github.com/rofdd/rofdd/internal/study/table"
)

var cube = geom.Point{X: 256, Y: 256, Z: 256}

// phantom is a ball of folded sheets in a shell, on a ramp, with noise of 0.1, in whole grey levels.
func phantom() []float64 {
	all, random := geom.Box{Max: cube}, rand.New(rand.NewPCG(1, 1))
	voxels := make([]float64, 0, all.Len())
	for at := range all.Rows() {
		for ; at.X < cube.X; at.X++ {
			x, y, z := float64(at.X)/128-1, float64(at.Y)/128-1, float64(at.Z)/128-1
			shade := 0.25 + 0.05*x
			if r := math.Sqrt(x*x + 1.3*y*y + 1.1*z*z); r < 0.85 {
				folds := math.Sin(17*x)*math.Cos(13*y) + math.Sin(13*y)*math.Cos(19*z) + math.Sin(19*z)*math.Cos(17*x)
				shade = 0.5 + 0.15*math.Tanh(6*folds) + 0.1*z
			} else if r < 0.92 {
				shade = 0.8
			}
			voxels = append(voxels, math.Round(255*min(max(shade+0.1*random.NormFloat64(), 0), 1)))
		}
	}
	return voxels
}

func (b *bench) volumePeers() (table.Table, error) {
	return b.raceAll(phantom(), cube, "volume-error-against-time.png")
}

// writeVolume writes the first voxels as bytes of a shape.
func (b *bench) writeVolume(name string, voxels []float64, size geom.Point) error {
	return npy.Write(b.file(name), sample.Byte, size, func(part geom.Box, values []float64) error {
		copy(values, voxels[geom.Box{Max: size}.Index(part.Min):])
		return nil
	})
}

// writeStack writes an ImageJ stack of small pages.
func (b *bench) writeStack(voxels []float64, pages int) error {
	name := fmt.Sprint("pages", pages)
	if err := b.writeVolume(name+".npy", voxels, geom.Point{X: 16, Y: 16, Z: pages}); err != nil {
		return err
	}
	_, err := command(nil, b.binary, "noise", b.file(name+".npy"), b.file(name+".tif"), "--variance", "0")
	return err
}

func (b *bench) volume() (table.Table, error) {
	voxels := phantom()
	if err := cmp.Or(b.writeVolume("in.npy", voxels, cube), b.writeStack(voxels, 1000), b.writeStack(voxels, 10000)); err != nil {
		return nil, err
	}
	const one = "--alpha 10 --threads 1"
	peak := func(r *report.Report) float64 { return float64(r.PeakRSSBytes) / 1e6 }
	perPage := func(r *report.Report) float64 { return r.Seconds.Total / float64(len(r.Solves)) * 1e3 }
	estimate := func(r *report.Report) float64 { return r.Seconds.Estimate }
	list := []ratio{
		{"solve on one rank / on two", "s", b.probe(1, "in.npy", one, solveTime), b.probe(2, "in.npy", one, solveTime), false},
		{"choosing alpha / solving, on one thread", "s", b.probe(0, "in.npy", "--threads 1", estimate), b.probe(0, "in.npy", "--threads 1", solveTime), false},
		{"10,000 pages, slice by slice / 1,000", "ms a page", b.probe(0, "pages10000.tif", one, perPage), b.probe(0, "pages1000.tif", one, perPage), true},
	}
	for ranks := 1; ranks <= 2; ranks++ {
		budget := func() (float64, error) { return 22*float64(len(voxels))/1e6/float64(ranks) + 150, nil }
		list = append(list, ratio{fmt.Sprintf("peak memory on %d rank(s) / (22 bytes a voxel + 150 MB)", ranks), "MB", b.probe(ranks, "in.npy", one, peak), budget, true})
	}
	if b.yardstick != "" {
		list = append(list, ratio{"default solve on one core / yardstick", "1e9 sweeps of a voxel, or a pixel, a second", b.probe(0, "in.npy", one, rate), b.yardstickRate, false})
	}
	return b.measure(list)
}
