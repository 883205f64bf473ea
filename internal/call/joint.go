package call

import (
	"fmt"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/joint"
)

// together denoises those fields of a batch that can form a group, and returns the rest.
func (r *running) together(batch []problem) (rest []problem, err error) {
	if len(batch) < 2 {
		return batch, nil
	}
	var members []problem
	var bands []joint.Band
	for _, f := range batch {
		m, noisy, err := joint.Examine(r.alone, f.Field, r.Denoise.Options)
		switch {
		case err != nil:
			return nil, err
		case noisy:
			members, bands = append(members, f), append(bands, joint.Band{Field: f.Field, Model: m})
		default:
			rest = append(rest, f)
		}
	}
	if len(members) < 2 {
		return batch, nil
	}
	g, err := joint.Open(r.alone, bands, r.Denoise.Options, r.openScratch)
	defer g.Close() //nolint:staticcheck // it must be closed after an error too
	var all Result
	if err == nil {
		all, err = r.solveGroup(g, members)
	}
	for i := 0; i < len(members) && err == nil; i++ {
		pixels, bound := g.Band(i)
		s := resultOf(bands[i].Model, nil)
		s.Status, s.Alpha, s.Options = all.Status, all.Alpha, []string{fmt.Sprint("alpha=", all.Alpha)}
		s.RMSBound, s.RelativeGap, s.Iterations = bound, all.RelativeGap, all.Iterations
		err = r.put(members[i], pixels, s)
	}
	return rest, err
}

// solveGroup returns the result of all components.
func (r *running) solveGroup(g *joint.Group, members []problem) (all Result, err error) {
	for i := 0; i < len(members) && err == nil; i++ {
		err = g.Load(i, members[i].Read)
	}
	if err == nil {
		err = g.Rotate()
	}
	for k := 0; k < len(members) && err == nil; k++ {
		var m denoise.Model
		if m, err = g.Choose(k); err == nil {
			err = r.solve(problem{Field: g.Component(k), channel: members[k].channel}, m, func(s denoise.Solution, result Result) error {
				all.add(result)
				return g.Keep(k, s.Pixels, result.RMSBound)
			})
		}
	}
	if err == nil {
		err = g.Restore()
	}
	return all, err
}
