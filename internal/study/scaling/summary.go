package scaling

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rofdd/rofdd/internal/job/report"
)

// spread is the median of some repeats, and their range.
type spread struct{ median, low, high float64 }

// into returns x divided by the spread.
func (s spread) into(x float64) spread { return spread{x / s.median, x / s.high, x / s.low} }

// group is the repeats of one series on some ranks.
type group struct {
	series
	ranks   int
	reports []*report.Report
	crowded bool // its ranks had fewer cores than threads

	// Both are zero where there is nothing fair to compare with.
	speedUp, efficiency spread
	overBest            float64 // the speed-up over the fastest method on one rank
}

func (g *group) of(pick func(*report.Report) float64) spread {
	var values []float64
	for _, r := range g.reports {
		values = append(values, pick(r))
	}
	slices.Sort(values)
	n := len(values)
	return spread{stat.Mean(values[(n-1)/2:n/2+1], nil), values[0], values[n-1]}
}

func solveTime(r *report.Report) float64   { return r.Seconds.Solve }
func computeTime(r *report.Report) float64 { return r.Seconds.Compute }
func haloTime(r *report.Report) float64    { return r.Seconds.Halo }
func reduceTime(r *report.Report) float64  { return r.Seconds.Reduce }
func fileTime(r *report.Report) float64    { return r.Seconds.Read + r.Seconds.Write }
func totalTime(r *report.Report) float64   { return r.Seconds.Total }
func iterations(r *report.Report) float64  { return float64(r.Solves[0].Iterations) }
func sweeps(r *report.Report) float64      { return r.Solves[0].Sweeps }

// summarise returns the groups of each series, fewest ranks first.
func summarise(p Problem, outcomes []outcome) [][]*group {
	var all [][]*group
	for _, o := range outcomes {
		if o.report == nil {
			continue
		}
		i := slices.IndexFunc(all, func(s []*group) bool { return s[0].series == o.series })
		if i < 0 {
			i, all = len(all), append(all, nil)
		}
		k, found := slices.BinarySearchFunc(all[i], o.Ranks, func(g *group, ranks int) int { return cmp.Compare(g.ranks, ranks) })
		if !found {
			all[i] = slices.Insert(all[i], k, &group{series: o.series, ranks: o.Ranks})
		}
		g := all[i][k]
		g.reports, g.crowded = append(g.reports, o.report), g.crowded || o.report.CoresPerRank < float64(p.Threads)
	}
	compare(p, all)
	return all
}

// compare sets the speed-ups. A series counts from its fewest ranks, which are
// taken to be fully efficient. Under weak scaling, work grows with the ranks.
func compare(p Problem, all [][]*group) {
	best := 0.0
	for _, s := range all {
		if t := s[0].of(solveTime).median; s[0].ranks == 1 && !s[0].crowded {
			best = min(cmp.Or(best, t), t)
		}
	}
	for _, s := range all {
		for _, g := range s {
			time, oneRank, work := g.of(solveTime), s[0].of(solveTime).median*float64(s[0].ranks), 1.0
			if p.Weak {
				oneRank, work = s[0].of(solveTime).median, float64(g.ranks)
			}
			if g.overBest = work * best / time.median; !s[0].crowded {
				if g.speedUp = time.into(work * oneRank); !g.crowded {
					g.efficiency = time.into(work * oneRank / float64(g.ranks))
				}
			}
		}
	}
}
