package main

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/denoise/strength"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/internal/study/trial"
	"github.com/rofdd/rofdd/solver"
)

const lidar = "noise/dem_lidar_carrizo_float32.tif"

// curvature sets the speed and the memory of the second order beside their targets.
func (b *bench) curvature() (table.Table, error) {
	t, voxels := table.Table{{"case", "target", "measured"}}, phantom()
	half := geom.Point{X: cube.X, Y: cube.Y, Z: cube.Z / 2}
	err := cmp.Or(b.repeat("twice.tif", 1, 2), b.writeVolume("half.npy", voxels, half), b.writeVolume("in.npy", voxels, cube))
	if err == nil {
		err = cmp.Or(b.curvedCost(&t, "pixel", "in.tif", "twice.tif", 3, 32), b.curvedCost(&t, "voxel", "half.npy", "in.npy", 4, 48))
	}
	if err != nil {
		return nil, err
	}
	if b.ccpi == "" || testData() == "" {
		t.Add("against CCPi's TGV", "", "left out, since it needs the library and ROFDD_TESTDATA")
		return t, nil
	}
	ground, err1 := trial.Load(filepath.Join(testData(), lidar), math.MaxInt)
	pairs, err2 := trial.Confocal(testData())
	if err := cmp.Or(err1, err2); err != nil {
		return nil, err
	}
	noisy := ground[0].Plus(0.5, scene.White(ground[0].Size, 1))
	return t, cmp.Or(b.raceTGV(&t, trial.Pair{Name: "lidar with noise of 0.5 m", Noisy: noisy, Clean: ground[0]}), b.raceTGV(&t, pairs[2]))
}

// curvedCost times sweeps on the smaller input. Memory is what the larger one adds, so that the process's own does not count.
func (b *bench) curvedCost(t *table.Table, unit, small, large string, times, bytes int) error {
	const flags = "--alpha 10 --threads 1 --tol 0 --max-iter 96 --curvature "
	plain, curved := math.Inf(1), math.Inf(1)
	for range b.repeats {
		x, err1 := b.probe(0, small, flags+"0", solveTime)()
		y, err2 := b.probe(0, small, flags+"0.5", solveTime)()
		if err := cmp.Or(err1, err2); err != nil {
			return err
		}
		plain, curved = min(plain, x), min(curved, y)
	}
	t.Add("a sweep of a "+unit+" at curvature 0.5 / a plain one", fmt.Sprint("at most ", times),
		fmt.Sprintf("%.2f (%s s / %s)", curved/plain, table.Short(curved), table.Short(plain)))
	less, err1 := b.denoise(0, small, flags+"0.5 --max-iter 8")
	more, err2 := b.denoise(0, large, flags+"0.5 --max-iter 8")
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	t.Add("peak memory for each further "+unit, fmt.Sprint("at most ", bytes, " bytes"),
		table.Fixed(float64(more.PeakRSSBytes-less.PeakRSSBytes)/(pixels(more)-pixels(less)), 1))
	return nil
}

// raceTGV times both on the middle of a pair, each at its best strength, to 0.1 dB below the lesser of their best PSNRs.
// Those are taken after a fixed number of iterations, by which TGV need not have settled.
func (b *bench) raceTGV(t *table.Table, p trial.Pair) error {
	const side, most, near = 256, 2000, 0.1 // pixels, iterations and dB
	low, high, corner := slices.Min(p.Clean.Pixels), slices.Max(p.Clean.Pixels), p.Clean.Size.Sub(image.Pt(side, side)).Div(2)
	middle := func(q scene.Picture) scene.Picture {
		return scene.Draw(image.Pt(side, side), func(x, y int) float64 { return (q.At(corner.X+x, corner.Y+y) - low) / (high - low) * 255 })
	}
	noisy, clean, goal := middle(p.Noisy), middle(p.Clean), 0.0
	c, err1 := trial.Choose(noisy, strength.Band{AutoCurvature: true})
	f, err2 := b.writeRaw(noisy.Pixels)
	err := cmp.Or(err1, err2, b.writePeers())
	own := track{bench: b, size: geom.Point{X: side, Y: side, Z: 1}, f: f, model: solver.Settings{Curvature: c.Curvature}}
	own.excess = func(u []float32) float64 {
		return goal - trial.PSNR(scene.Draw(clean.Size, func(x, y int) float64 { return 255 * float64(u[y*side+x]) }), clean)
	}
	other := own
	racers := []*racer{own.own(1), other.peer("CCPi TGV", "TGV", b.ccpi, 1)}
	var best [2]float64
	for i, model := range []*solver.Settings{&own.model, &other.model} {
		model.Alpha, best[i] = trial.Peak(255*c.Alpha, func(alpha float64) float64 {
			model.Alpha = alpha
			l, failed := racers[i].run(most)
			err = cmp.Or(err, failed)
			return -l.excess
		})
	}
	if err != nil {
		return err
	}
	goal = min(best[0], best[1])
	ours, ok1, err1 := racers[0].reach(near, 10)
	theirs, ok2, err2 := racers[1].reach(near, 10)
	measured := "one of them did not get there"
	if ok1 && ok2 {
		measured = fmt.Sprintf("%.0f times (%d sweeps in %s s, against %d in %s); %+.2f dB after %d of each",
			theirs.seconds/ours.seconds, ours.iterations, table.Short(ours.seconds), theirs.iterations, table.Short(theirs.seconds),
			best[0]-best[1], most)
	}
	t.Add("against CCPi's TGV on one core, to the same PSNR: "+p.Name, "30 times as fast", measured)
	return cmp.Or(err1, err2)
}

// A truth is real data, and the levels of white noise to add to it, in its units.
type truth struct {
	file   string
	dims   int
	ground bool // it is elevations
	sigmas []float64
}

// The constants of the automatic choice were set with the first list and the confocal pairs in view, and without the second.
var (
	seenTruths = []truth{
		{lidar, 2, true, []float64{0.1, 0.5, 2}},
		{"noise/dem_srtm3_gabon_int16.tif", 2, true, []float64{2, 5, 15}},
		{"volumes/brain_cit168.nii.gz", 3, false, []float64{5, 13, 25}},
	}
	unseenTruths = []truth{
		{"rasters/dem_int16_nodata.tif", 2, true, []float64{10, 30}},
		{"noise/dem_prairie_noisy_int16.tif", 2, true, []float64{1, 3}},
		{"rasters/microscopy_hela_uint16_bigendian.tif", 2, false, []float64{40, 120}},
		{"volumes/em_slices", 3, false, []float64{10, 25}},
		{"rasters/mri_multipage.tif", 3, false, []float64{5, 15}},
		{"volumes/emd_3001.map", 3, false, []float64{0.03, 0.1}},
	}
)

// load reads the first field of a truth.
func (b *bench) load(s truth) (trial.Volume, error) {
	in, err := files.Open(halo.Alone(), filepath.Join(testData(), s.file), files.Reading{Dims: s.dims, Unpack: b.work})
	if err != nil {
		return trial.Volume{}, err
	}
	defer in.Close()
	box := in.Fields[0].Layout.Bounds()
	size := box.Size()
	clean := scene.Picture{Pixels: make([]float64, box.Len()), Size: image.Pt(size.X, size.Y*size.Z)}
	return trial.Volume{Pair: trial.Pair{Noisy: clean, Clean: clean}, Depth: size.Z}, in.Fields[0].Read(box, clean.Pixels)
}

// curvatureQuality gives the dB by which --curvature auto beats plain TV and a Gaussian blur, each at its best strength.
func (b *bench) curvatureQuality() (table.Table, error) {
	if testData() == "" {
		return table.Table{{"left out, since ROFDD_TESTDATA names no folder"}}, nil
	}
	t := table.Table{{"case", "curvature", "dB over the best TV", "dB over the best blur", "the plain run names it"}}
	pairs, err := trial.Confocal(testData())
	if err != nil {
		return nil, err
	}
	return t, cmp.Or(b.contests(&t, pairs, seenTruths), b.contests(&t, nil, unseenTruths))
}

func (b *bench) contests(t *table.Table, pairs []trial.Pair, truths []truth) (failed error) {
	var overTV, overBlur, onGround []float64
	add := func(name string, v trial.Volume) {
		c, err := v.Contest()
		overTV, overBlur, failed = append(overTV, c.Auto-c.TV), append(overBlur, c.Auto-c.Blur), cmp.Or(failed, err)
		t.Add(name, fmt.Sprint(c.Curvature), table.Fixed(c.Auto-c.TV, 2), table.Fixed(c.Auto-c.Blur, 2), fmt.Sprint(c.Advised))
	}
	for _, p := range pairs {
		add("confocal "+p.Name, trial.Volume{Pair: p, Depth: 1})
	}
	for _, s := range truths {
		v, err := b.load(s)
		if err != nil {
			return err
		}
		for _, sigma := range s.sigmas {
			add(fmt.Sprint(filepath.Base(s.file), " with noise of ", sigma), v.WithNoise(sigma, 0, 1))
			if s.ground {
				onGround = append(onGround, overBlur[len(overBlur)-1])
			}
		}
	}
	beside := func(x float64, target string) string { return fmt.Sprintf("%.2f (target: %s)", x, target) }
	t.Add("mean", "", beside(stat.Mean(overTV, nil), "1.5"), beside(stat.Mean(overBlur, nil), "over 0"), "")
	t.Add("worst", "", beside(slices.Min(overTV), "over 0"), beside(slices.Min(overBlur), "-0.5"), "")
	t.Add("mean of the elevations", "", "", beside(stat.Mean(onGround, nil), "1.5"), "")
	return failed
}
