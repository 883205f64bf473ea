package scaling

import (
	"math"
	"slices"

	"github.com/rofdd/rofdd/internal/geom/overlap"
	"github.com/rofdd/rofdd/solver"
)

const mostRanks = 4096

// model predicts the time of a solve as
//
//	pixel updates of a rank / rate + exchanges (latency + bytes / bandwidth) + checks log2(ranks) latency
//
// The rate is that of the series on its fewest ranks. The counts of sweeps,
// iterations and checks are those measured on the nearest number of ranks.
type model struct {
	Problem
	network
	groups []*group
}

// cost is what the busiest rank does in one solve.
type cost struct{ updates, exchanges, bytes, checks float64 }

func (m model) cost(ranks int) (cost, bool) {
	counts := m.groups[0]
	for _, g := range m.groups {
		if g.ranks <= ranks {
			counts = g
		}
	}
	l, err := m.layout(counts.series, ranks)
	if err != nil {
		return cost{}, false
	}
	g, r := l.Grid(), counts.reports[0]
	all, axes := l.Bounds().Size(), float64(l.Axes())
	pixels, border := float64(l.Bounds().Len())/float64(g.Len()), 0.0
	for _, axis := range [][2]int{{g.X, all.X}, {g.Y, all.Y}, {g.Z, all.Z}} {
		border += float64(min(axis[0]-1, 2)) * pixels * float64(axis[0]) / float64(axis[1])
	}
	c := cost{updates: sweeps(r) * pixels, exchanges: iterations(r), checks: float64(r.Solves[0].Checks)}
	planes, reach := axes, 1.0
	switch solver.Method(r.Method) {
	case solver.PDHG, solver.FISTA:
		depth := float64(overlap.Depth(l))
		if planes, reach = 1+axes, depth+1; r.Method == string(solver.FISTA) {
			planes += axes
		}
		c.updates += sweeps(r) * border * depth / 2
		c.exchanges = max(sweeps(r)/depth+c.checks/4, c.checks) // a check cuts a round short
	case solver.GS:
		c.updates, c.exchanges = c.updates*float64(g.Colours()), c.exchanges*float64(g.Colours())
	}
	c.bytes = planes * reach * border * float64(r.Precision/8)
	return c, true
}

// seconds returns false where the image is too small for so many ranks.
func (m model) seconds(ranks int) (float64, bool) {
	base, _ := m.cost(m.groups[0].ranks)
	c, ok := m.cost(ranks)
	total := c.updates / base.updates * m.groups[0].of(computeTime).median
	if ranks > 1 {
		total += c.exchanges*m.network.seconds(c.bytes) + c.checks*math.Ceil(math.Log2(float64(ranks)))*m.Latency
	}
	return total, ok
}

// rankCounts lists the measured numbers of ranks, and the powers of two beyond them.
func (m model) rankCounts() []int {
	var counts []int
	for _, g := range m.groups {
		counts = append(counts, g.ranks)
	}
	for n := 1; n <= mostRanks; n *= 2 {
		if n > slices.Max(counts) {
			counts = append(counts, n)
		}
	}
	return counts
}
