// Package scaling runs campaigns that time one problem on more and more ranks,
// and reports on them.
//
// A campaign is a folder. campaign.json holds the problem and lists the points.
// points/ holds a log for each point that has been started, and a report for
// each that has ended. network.json holds the measured latency and bandwidth.
package scaling

import (
	"cmp"
	"encoding/json"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/job/report"
	"github.com/rofdd/rofdd/solver"
)

const (
	format       = 1
	campaignFile = "campaign.json"
	networkFile  = "network.json"
)

// Problem is what every point of a campaign has in common.
type Problem struct {
	Image   string  `json:"image"`
	Bytes   int64   `json:"bytes"` // of the image's files
	Width   int     `json:"width"`
	Height  int     `json:"height"`
	Weak    bool    `json:"weak"` // each rank brings a copy of the image
	Alpha   float64 `json:"alpha"`
	Scale   float64 `json:"scale"`
	Tol     float64 `json:"tol"`
	Threads int     `json:"threads"` // and cores, for each rank
}

// size is that of the image on so many ranks.
func (p Problem) size(ranks int) image.Point {
	if !p.Weak {
		return image.Pt(p.Width, p.Height)
	}
	copies := squarest(ranks)
	return image.Pt(p.Width*copies.Cols, p.Height*copies.Rows)
}

func squarest(n int) (g decomp.Grid) {
	for rows := 1; rows*rows <= n; rows++ {
		if n%rows == 0 {
			g = decomp.Grid{Rows: rows, Cols: n / rows}
		}
	}
	return g
}

// series is the points that differ only in their ranks.
type series struct {
	Method string `json:"method"`
	Shape  string `json:"shape"`
}

func (s series) String() string { return s.Method + " " + s.Shape }

// layout has one subdomain for each thread.
func (p Problem) layout(s series, ranks int) (decomp.Layout, error) {
	g, size := squarest(ranks*p.Threads), p.size(ranks)
	if s.Shape == "stripe" {
		g = decomp.Grid{Rows: 1, Cols: g.Len()}
	}
	return decomp.New(size.X, size.Y, g, ranks)
}

// point is one run.
type point struct {
	series
	Ranks  int `json:"ranks"`
	Repeat int `json:"repeat"`
}

func (p point) name() string { return fmt.Sprintf("%s-%s-%d-%d", p.Method, p.Shape, p.Ranks, p.Repeat) }

type campaign struct {
	Format  int     `json:"format"`
	Problem Problem `json:"problem"`
	Points  []point `json:"points"`

	folder string
}

func readCampaign(folder string) (*campaign, error) {
	data, err := os.ReadFile(filepath.Join(folder, campaignFile))
	if err != nil {
		return nil, fault.Inputf("%s holds no campaign (%w); start one with rofdd scaling run", folder, err)
	}
	c := &campaign{folder: folder}
	err = json.Unmarshal(data, c)
	if err == nil && c.Format > format {
		return nil, fault.Inputf("the campaign in %s has format %d, from a later release; use that release", folder, c.Format)
	}
	if p := c.Problem; err != nil || c.Format != format || min(p.Width, p.Height, p.Threads) < 1 ||
		slices.ContainsFunc(c.Points, func(p point) bool { return p.Ranks < 1 || strings.ContainsAny(p.name(), `/\`) }) {
		return nil, fault.Inputf("%s is damaged; restore it, or start a campaign in another folder", filepath.Join(folder, campaignFile))
	}
	return c, nil
}

func (c *campaign) file(name string) string { return filepath.Join(c.folder, "points", name) }

// outcome is a point with its report, or with the reason why it has none.
type outcome struct {
	point
	report  *report.Report
	failure string
}

func (c *campaign) outcome(p point) outcome {
	r, err := report.Read(c.file(p.name() + ".json"))
	if err == nil && r.Solves[0].Status == string(solver.Converged) {
		return outcome{p, r, ""}
	} else if err == nil {
		return outcome{p, nil, "did not reach the tolerance: " + r.Solves[0].Status}
	}
	log, err := os.ReadFile(c.file(p.name() + ".log"))
	if err != nil {
		return outcome{p, nil, "not run yet"}
	}
	return outcome{p, nil, "failed: " + cause(string(log))}
}

// cause picks the line of a log that says most.
func cause(log string) string {
	var first string
	for line := range strings.Lines(log) {
		if line = strings.Trim(line, "- \r\n"); strings.HasPrefix(line, "rofdd: ") {
			return line
		}
		first = cmp.Or(first, line)
	}
	return cmp.Or(first, "it left no message")
}
