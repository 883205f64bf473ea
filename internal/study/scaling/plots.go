package scaling

import (
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/internal/study/chart"
)

// line plots a figure of each group. Crowded groups get a dashed line of their own.
func line(name string, colour int, groups []*group, figure func(*group) spread) []chart.Series {
	lines := []chart.Series{{Name: name, Colour: colour, Markers: true}, {Name: name + ", " + crowdedMark, Colour: colour, Markers: true, Dashed: true}}
	for _, g := range groups {
		to := &lines[0]
		if g.crowded {
			to = &lines[1]
		}
		if s := figure(g); s != (spread{}) {
			to.Points = append(to.Points, chart.Point{X: float64(g.ranks), Y: s.median, Low: s.low, High: s.high})
		}
	}
	return lines
}

func measured(pick func(*report.Report) float64) func(*group) spread {
	return func(g *group) spread { return g.of(pick) }
}

func bySeries(all [][]*group, y string, figure func(*group) spread) chart.Chart {
	c := chart.Chart{X: "ranks", Y: y}
	for i, s := range all {
		c.Series = append(c.Series, line(s[0].String(), i, s, figure)...)
	}
	return c
}

func split(all [][]*group) (charts []chart.Chart) {
	for _, s := range all {
		c := chart.Chart{Title: s[0].String(), X: "ranks", Y: "seconds", LinearY: true}
		for i, pick := range []func(*report.Report) float64{computeTime, haloTime, reduceTime, fileTime} {
			lines := line([]string{"compute", "halo", "reduction", "I/O"}[i], i, s, measured(pick))
			if i > 0 {
				lines[1].Name = ""
			}
			c.Series = append(c.Series, lines...)
		}
		charts = append(charts, c)
	}
	return charts
}

func projection(models []model) chart.Chart {
	c := chart.Chart{Title: "A model, not a measurement", X: "ranks", Y: "seconds to solve"}
	for i, m := range models {
		curve := chart.Series{Name: m.groups[0].String() + ", model", Colour: i, Dashed: true}
		for _, ranks := range m.rankCounts() {
			if seconds, ok := m.seconds(ranks); ok {
				curve.Points = append(curve.Points, chart.Point{X: float64(ranks), Y: seconds})
			}
		}
		c.Series = append(c.Series, curve, line(m.groups[0].String()+", measured", i, m.groups, measured(solveTime))[0])
	}
	return c
}

// plots returns the PNG files by name.
func plots(all [][]*group, models []model) (map[string][]byte, error) {
	files := map[string][]byte{}
	if len(all) == 0 {
		return files, nil
	}
	efficiency := bySeries(all, "efficiency", func(g *group) spread { return g.efficiency })
	efficiency.LinearY = true
	charts := map[string][]chart.Chart{
		"time.png": {bySeries(all, "seconds to solve", measured(solveTime))},
		"speed-up.png": {
			bySeries(all, "speed-up", func(g *group) spread { return g.speedUp }),
			bySeries(all, "speed-up over the fastest one-rank method", func(g *group) spread { return spread{median: g.overBest} }),
		},
		"efficiency.png": {efficiency},
		"iterations.png": {bySeries(all, "iterations", measured(iterations)), bySeries(all, "sweeps", measured(sweeps))},
		"split.png":      split(all),
	}
	if len(models) > 0 {
		charts["model.png"] = []chart.Chart{projection(models)}
	}
	for name, list := range charts {
		var err error
		if files[name], err = chart.PNG(list...); err != nil {
			return nil, err
		}
	}
	return files, nil
}
