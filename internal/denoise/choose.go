package denoise

import (
	"cmp"
	"slices"
	"sync"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/noise"
	"github.com/rofdd/rofdd/internal/denoise/strength"
	"github.com/rofdd/rofdd/internal/geom"
)

// faint is the weight, as a share of the threshold of impulses, of a solve that is only to fill them.
const faint = 1e-4

// Choose fills in what the options leave open.
func Choose(t halo.Transport, f Field, o Options) (Model, error) {
	m := Model{Alpha: o.Solver.Alpha, Scale: cmp.Or(o.Solver.Scale, f.Scale), Huber: o.Solver.Huber}
	f.Read = remembered(f.Read, f.Layout.Bounds(), o.Noise.Reach())
	found, err := examine(t, f, o, m.Alpha == 0)
	if m.Noise, m.Advice = found.Noise, found.Note; err != nil || m.Alpha != 0 && !o.AutoHuber {
		return m, err
	}
	b := f.Forward(m.Noise).band()
	b.Scale, b.Sigma, b.Kernel, b.Penalty, b.AutoHuber = m.Noise.Scale(m.Scale), o.Sigma, o.Solver.Kernel, o.Solver, o.AutoHuber
	c, err := strength.Choose(t, o.Solver.Threads, b)
	switch {
	case c.Unchanged == "":
		m.Alpha, m.Sigma, m.Character, m.Huber = cmp.Or(m.Alpha, c.Alpha), c.Sigma, c.Character, c.Huber
	case m.Alpha != 0:
	case found.Impulses:
		m.Alpha = noise.Printed(m.Scale / (faint * m.Noise.Threshold))
	default:
		m.Noise, m.Unchanged = noise.Model{}, c.Unchanged
		if o.Noise.Kind != "" {
			m.Advice = ""
		}
	}
	return m, err
}

// Stabilise settles the model of a field's noise alone, for Field.Forward.
func Stabilise(t halo.Transport, f Field, o Options) (noise.Model, error) {
	found, err := examine(t, f, o, false)
	return found.Noise, err
}

func (f Field) band() strength.Band {
	return strength.Band{Layout: decomp.Layout(f.Layout), Read: f.Read.Rect, Resolution: f.Resolution, Scale: f.Scale}
}

// finding is what a sample shows of the kind of noise.
type finding struct {
	Noise    noise.Model
	Note     string
	Impulses bool // the model fills some
}

// examine reads a sample, unless there is nothing to be found out from it.
func examine(t halo.Transport, f Field, o Options, advise bool) (found finding, err error) {
	if found.Noise = o.Noise; o.Noise.Complete() && (!advise || o.Noise.Stabilises()) {
		return found, nil
	}
	var s noise.Sample
	if s.Pixels, s.Width, err = strength.Sample(t, f.band()); err != nil {
		return finding{}, err
	}
	err = collective.OnRoot(t, func() (err error) {
		if o.Noise.Kind == "" {
			found.Note = noise.Advise(s)
			return nil
		}
		found.Noise, found.Note, err = o.Noise.Fit(s, o.Sigma)
		found.Impulses = found.Noise.Changes(s)
		return err
	})
	return collective.Broadcast(t, found), err
}

// remembered keeps the first boxes that are read, with a margin, so that a
// second look at a sample does not decode the file again.
func remembered(read geom.Pixels, bounds geom.Box, reach int) geom.Pixels {
	type part struct {
		geom.Box
		values []float64
	}
	var mutex sync.Mutex
	var kept []part
	room, margin := 300_000, geom.Point{X: reach, Y: reach} // pixels
	return func(b geom.Box, values []float64) error {
		mutex.Lock()
		defer mutex.Unlock()
		i := slices.IndexFunc(kept, func(p part) bool { return p.Intersect(b) == b })
		if i < 0 {
			p := part{Box: geom.Box{Min: b.Min.Sub(margin), Max: b.Max.Add(margin)}.Intersect(bounds)}
			if p.Len() > room || len(kept) == 256 {
				return read(b, values)
			}
			p.values = make([]float64, p.Len())
			if err := read(p.Box, p.values); err != nil {
				return err
			}
			i, kept, room = len(kept), append(kept, p), room-p.Len()
		}
		for at := range b.Rows() {
			copy(values[b.Index(at):][:b.Size().X], kept[i].values[kept[i].Index(at):])
		}
		return nil
	}
}
