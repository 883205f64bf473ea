package main

import (
	"cmp"
	"fmt"
	"image"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/study/table"
)

// probe makes one measurement.
type probe func() (float64, error)

// ratio is two measurements that are taken in turn, so that both meet the same noise.
type ratio struct {
	what, unit  string
	first, then probe
	once        bool // it does not vary
}

func (b *bench) probe(ranks int, input, flags string, pick func(*report.Report) float64) probe {
	return func() (float64, error) {
		r, err := b.denoise(ranks, input, flags)
		if err != nil {
			return 0, err
		}
		return pick(r), nil
	}
}

func pixels(r *report.Report) float64    { return float64(r.Width * r.Height * max(r.Depth, 1)) }
func solveTime(r *report.Report) float64 { return r.Seconds.Solve }
func sweeps(r *report.Report) float64    { return r.Solves[0].Sweeps }
func rate(r *report.Report) float64      { return sweeps(r) * pixels(r) / solveTime(r) / 1e9 }
func perPixel(r *report.Report) float64  { return solveTime(r) / pixels(r) * 1e9 }

// wall times a whole process that writes copy.tif.
func (b *bench) wall(args ...string) probe {
	return func() (float64, error) {
		if err := os.RemoveAll(b.file("copy.tif")); err != nil {
			return 0, err
		}
		began := time.Now()
		_, err := command(nil, append(args, b.file("in.tif"), b.file("copy.tif"))...)
		return time.Since(began).Seconds(), err
	}
}

func (b *bench) yardstickRate() (float64, error) {
	out, err := command(nil, b.yardstick)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(out[strings.LastIndexAny(out, " \n")+1:], 64)
	return x / 1e9, err
}

func (b *bench) ratioList() []ratio {
	const one, two, blocks = "--alpha 10 --threads 1", "--alpha 10 --threads 2", "--alpha 10 --grid 8x8 --tol 1e-3 --method "
	memory := func(ranks int) ratio {
		peak := b.probe(ranks, "large.tif", one, func(r *report.Report) float64 { return float64(r.PeakRSSBytes) / 1e6 })
		budget := func() (float64, error) { return 22*10*float64(len(b.pixels))/1e6/float64(ranks) + 150, nil }
		return ratio{fmt.Sprintf("peak memory on %d rank(s) at ten times the pixels / (22 bytes a pixel + 150 MB)", ranks), "MB", peak, budget, true}
	}
	// mpirun binds a single rank to the first core, so that both sides of a ratio get the same one.
	return []ratio{
		{"solve on one thread / on two", "s", b.probe(0, "in.tif", one, solveTime), b.probe(0, "in.tif", two, solveTime), false},
		{"solve on one rank / on two", "s", b.probe(1, "in.tif", one, solveTime), b.probe(2, "in.tif", one, solveTime), false},
		{"whole process on two cores / gdal_translate", "s", b.wall(b.binary, "denoise", "-q", "--alpha=10", "--threads=2"), b.wall("gdal_translate", "-q"), false},
		{"solve at ten times the pixels / at this size", "ns a pixel", b.probe(1, "large.tif", one, perPixel), b.probe(1, "in.tif", one, perPixel), false},
		{"solve with holes / without", "s", b.probe(1, "holes.tif", one+" --nodata 0", solveTime), b.probe(1, "in.tif", one, solveTime), false},
		{
			"choosing alpha / solving, on two threads", "s",
			b.probe(0, "in.tif", "--threads 2", func(r *report.Report) float64 { return r.Seconds.Estimate }), b.probe(0, "in.tif", two, solveTime), false,
		},
		{"wfpj / fpj with 50 local steps, to 1e-3 on 8 x 8", "sweeps", b.probe(0, "in.tif", blocks+"wfpj", sweeps), b.probe(0, "in.tif", blocks+"fpj --local-iters 50", sweeps), true},
		memory(1), memory(2),
	}
}

// sweeps compares solves with the yardstick.
func (b *bench) sweeps() (table.Table, error) {
	if b.yardstick == "" {
		return table.Table{{"left out: no yardstick was given"}}, nil
	}
	const one = "--alpha 10 --threads 1"
	// inSweeps is the solve's time, in the yardstick's sweeps of the image.
	sweep := func() (float64, error) {
		rate, err := b.yardstickRate()
		return float64(len(b.pixels)) / rate / 1e9, err
	}
	inSweeps := func(what, flags string) ratio {
		return ratio{what + " on one core / a sweep of the yardstick", "s", b.probe(0, "in.tif", one+flags, solveTime), sweep, false}
	}
	return b.measure([]ratio{
		inSweeps("default solve", ""), inSweeps("default solve at alpha 2", " --alpha 2"), inSweeps("wfpj on 2x1", " --method wfpj --grid 2x1"),
		{"fpj's local sweeps on one core / yardstick", "1e9 pixel-sweeps a second", b.probe(0, "in.tif", one+" --method fpj --tol 0 --max-iter 4 --local-iters 50", rate), b.yardstickRate, false},
	})
}

func (b *bench) ratios() (table.Table, error) {
	err := cmp.Or(
		b.repeat("large.tif", 5, 2),
		b.write("holes.tif", b.size, func(x, y int, value float64) float64 {
			if x+y < b.size.Y/2 || (x*7+y*13)%101 == 0 { // a collar, and one pixel in a hundred
				return 0
			}
			return max(value, 1)
		}))
	if err != nil {
		return nil, err
	}
	return b.measure(b.ratioList())
}

// repeat writes the noisy image so many times across and down.
func (b *bench) repeat(name string, across, down int) error {
	return b.write(name, image.Pt(across*b.size.X, down*b.size.Y), func(_, _ int, value float64) float64 { return value })
}

func (b *bench) measure(list []ratio) (t table.Table, err error) {
	t = table.Table{{"what", "first", "second", "unit", "ratio"}}
	for _, r := range list {
		var first, second []float64
		for len(first) < b.repeats && (!r.once || len(first) == 0) && err == nil {
			x, err1 := r.first()
			y, err2 := r.then()
			first, second, err = append(first, x), append(second, y), cmp.Or(err1, err2)
		}
		if err != nil {
			return nil, err
		}
		t.Add(r.what, table.Short(median(first)), table.Short(median(second)), r.unit, table.Fixed(median(first)/median(second), 2))
	}
	return t, nil
}
