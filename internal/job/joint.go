package job

import (
	"fmt"
	"slices"
	"time"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/joint"
	"github.com/rofdd/rofdd/internal/denoise/survey"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/report"
)

// batches cuts the fields into those that may be denoised together: with --joint
// a page, or equal parts of one that has too many bands, and otherwise each alone.
func (d *denoiser) batches() (list [][]field.Field) {
	for rest := d.fields; len(rest) > 0; {
		n := 1
		for d.Joint && n < len(rest) && rest[n].Page == rest[0].Page {
			n++
		}
		n = joint.First(n)
		list, rest = append(list, rest[:n]), rest[n:]
	}
	return list
}

// group is the bands of a batch that are solved together. That of a batch whose bands all go alone is empty.
type group struct {
	*joint.Group
	members    []member
	numbers    []int // of their bands
	components []report.Solve
}

type member struct {
	field.Field
	model   denoise.Model
	removal *removal
}

func (g *group) close() {
	if g.Group != nil {
		g.Close()
	}
}

// chooseGroup finds the bands of a batch that have noise, or takes them from the checkpoint.
func (d *denoiser) chooseGroup(batch []field.Field) (members []member, err error) {
	if len(batch) < 2 {
		return nil, nil
	}
	defer since(&d.report.Seconds.Estimate, time.Now())
	saved, resumed := d.savedGroup()
	for _, f := range batch {
		if resumed {
			if i := slices.IndexFunc(saved.Bands, func(s report.Solve) bool { return s.Bands[0] == f.Band }); i >= 0 {
				members = append(members, member{Field: f, model: modelOf(saved.Bands[i])})
			}
			continue
		}
		classes, err := survey.Classes(f)
		if err = collective.Agree(d.transport, err); err != nil {
			return nil, err
		} else if classes != "" {
			continue
		}
		d.log.Show(float64(len(members))/float64(len(batch)), "%s: measuring its noise", d.label(entry(f, denoise.Model{})))
		m, noisy, err := joint.Examine(d.transport, f, d.Options)
		if err != nil {
			return nil, err
		} else if noisy {
			members = append(members, member{Field: f, model: m})
		}
		if err := d.pauseBeforeGroup(); err != nil {
			return nil, err
		}
	}
	if len(members) < 2 {
		members = nil
	}
	return members, nil
}

// savedGroup returns what the checkpoint holds of the next batch.
func (d *denoiser) savedGroup() (g checkpoint.Group, ok bool) {
	if d.store != nil {
		g, ok = d.store.Groups[d.done]
	}
	return g, ok
}

// recordGroup has the next save hold the group of the next batch.
func (d *denoiser) recordGroup(g *group) {
	if d.store == nil {
		return
	}
	var saved checkpoint.Group
	for _, m := range g.members {
		saved.Bands, saved.Basis = append(saved.Bands, entry(m.Field, m.model)), &g.Basis
	}
	if d.store.Groups == nil {
		d.store.Groups = map[int]checkpoint.Group{}
	}
	d.store.Groups[d.done] = saved
}

// pauseBeforeGroup breaks off the passes over many bands that come before their first solve. They leave nothing to save.
func (d *denoiser) pauseBeforeGroup() error {
	if d.store == nil || !collective.Any(d.transport, d.Pause()) {
		return nil
	}
	if err := d.store.Commit(); err != nil {
		return err
	}
	return fault.WithStatus(fault.Checkpointed, fmt.Errorf("stopped reading %s; what is solved is saved in %s; run the same command to carry on", d.In, d.Checkpoint))
}

// solveGroup denoises together those bands of a batch that can be. Its result must be closed, even after an error.
func (d *denoiser) solveGroup(batch []field.Field) (g *group, err error) {
	g = new(group)
	if g.members, err = d.chooseGroup(batch); err != nil || len(batch) < 2 {
		return g, err
	}
	if len(g.members) == 0 {
		d.recordGroup(g)
		return g, nil
	}
	if err := d.rotate(g); err != nil {
		return g, err
	}
	d.recordGroup(g)
	for k := range g.members {
		if err := d.solveComponent(g, k); err != nil {
			return g, err
		}
	}
	defer since(&d.report.Seconds.Write, time.Now())
	return g, g.Restore()
}

// rotate reads the bands of a group into scratch, and turns them into components.
func (d *denoiser) rotate(g *group) (err error) {
	defer since(&d.report.Seconds.Read, time.Now())
	var bands []joint.Band
	for _, m := range g.members {
		bands, g.numbers = append(bands, joint.Band{Field: m.Field, Model: m.model}), append(g.numbers, m.Band)
	}
	if g.Group, err = joint.Open(d.transport, bands, d.Options, d.scratch("").Open); err != nil {
		return err
	}
	if saved, ok := d.savedGroup(); ok {
		g.Basis = *saved.Basis
	}
	for i := range g.members {
		m := &g.members[i]
		seen, label := survey.New(m.Field), d.label(entry(m.Field, m.model))
		d.log.Show(float64(i)/float64(len(bands)), "%s: reading", label)
		m.removal = newRemoval(m.Layout, latticePoints/len(bands))
		if err := g.Load(i, m.removal.watch(seen.Read)); err != nil {
			return err
		}
		d.warn(label, seen, m.model.Noise)
		if err := d.pauseBeforeGroup(); err != nil {
			return err
		}
	}
	return g.Rotate()
}

// solveComponent is to a component what the main loop is to a band.
func (d *denoiser) solveComponent(g *group, k int) error {
	// In the history it goes by the number of the group's k-th band.
	f := g.Component(k)
	f.Page, f.Band = g.members[k].Page, g.numbers[k]
	saved, resumed := d.savedSolve()
	m, begin := modelOf(saved), time.Now()
	if !resumed {
		var err error
		if m, err = g.Choose(k); err != nil {
			return err
		}
		since(&d.report.Seconds.Estimate, begin)
	}
	e := entry(f, m)
	e.Bands, e.Component = g.numbers, k+1
	r, err := d.solve(f, m, e)
	if err == nil {
		err = d.keep(g, k, r)
	}
	r.Close()
	return err
}

// keep books a solved component, and puts it back in its group.
func (d *denoiser) keep(g *group, k int, r result) error {
	if err := d.measureRemoval(&r); err != nil {
		return err
	}
	d.book(r)
	d.describeComponent(r.Solve)
	g.components = append(g.components, r.Solve)
	defer since(&d.report.Seconds.Write, time.Now())
	return g.Keep(k, r.Pixels, r.RMSBound)
}

// putMember assesses band i of a solved group, books it, and hands it to the sink.
func (d *denoiser) putMember(g *group, i int) error {
	m := g.members[i]
	r := result{Solve: g.outcome(m), removal: m.removal}
	r.Pixels, r.RMSBound = g.Band(i)
	if err := d.assess(m.Field, &r); err != nil {
		return err
	}
	d.bookMember(g, i, r.Solve)
	return d.write(r.Pixels, d.memberMetadata(g, r.Solve))
}
