package main

import (
	"cmp"

	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/study/table"
)

// memory measures the default method in bounded memory, from file to file.
func (b *bench) memory() (table.Table, error) {
	if err := cmp.Or(b.repeat("large.tif", 5, 2), b.repeat("huge.tif", 10, 10)); err != nil {
		return nil, err
	}
	const free, bounded = "--alpha 10 --threads 2", "--alpha 10 --threads 2 --memory 300M"
	total := func(r *report.Report) float64 { return r.Seconds.Total }
	each := func(r *report.Report) float64 { return total(r) / pixels(r) * 1e9 }
	peak := func(r *report.Report) float64 { return float64(r.PeakRSSBytes) / (1 << 20) }
	limit := func() (float64, error) { return 300, nil }
	few := *b
	few.repeats = min(b.repeats, 3)
	return few.measure([]ratio{
		{"ten times the pixels in 300M / in memory", "s", b.probe(0, "large.tif", bounded, total), b.probe(0, "large.tif", free, total), false},
		{"a hundred times the pixels in 300M / ten times", "ns a pixel", b.probe(0, "huge.tif", bounded, each), b.probe(0, "large.tif", bounded, each), false},
		{"peak memory at a hundred times the pixels, automatic alpha / --memory", "MiB", b.probe(0, "huge.tif", "--memory 300M", peak), limit, true},
		{"alpha 2 at ten times the pixels in 300M / in memory", "s", b.probe(0, "large.tif", bounded+" --alpha 2", total), b.probe(0, "large.tif", free+" --alpha 2", total), true},
	})
}
