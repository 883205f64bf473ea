package solver

import (
	"cmp"
	"errors"
	"image"
	"io"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/testkit"
)

type earlier struct {
	pixels []float64
	alpha  float64
}

// after returns the trial as the reload of a run that has solved other pixels, at another alpha.
func (c trial) after(pixels []float64, alpha float64) trial {
	c.before = &earlier{pixels, alpha}
	return c
}

// start is Start, or for a trial that comes after another a whole solve and a reload.
func (c trial) start(t halo.Transport) (*Run, error) {
	if c.before == nil {
		return Start(c.problem(t), c.settings)
	}
	first := c
	first.pixels, first.settings.Alpha = slices.Clone(c.before.pixels), c.before.alpha
	r, err := Start(first.problem(t), first.settings)
	if err != nil {
		return nil, err
	}
	for err == nil && r.Result().Status == Running {
		err = r.Step()
	}
	copy(first.pixels, c.pixels)
	return r, cmp.Or(err, r.Reload(c.settings.Alpha))
}

// drawReload draws a trial that follows one with other noise, other holes or none, and maybe another alpha.
func drawReload(t *rapid.T, side int) trial {
	c := drawTrial(t, side, allMethods)
	pixels := testkit.Noisy(c.width, len(c.pixels)/c.width, 7)
	for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(pixels)-1), 0, 2).Draw(t, "old holes") {
		pixels[i] = math.NaN()
	}
	return c.after(pixels, rapid.SampledFrom([]float64{10, 4}).Draw(t, "old alpha"))
}

func TestAReloadOfASimilarImageTakesFewSweeps(t *testing.T) {
	long(t)
	old := testkit.Noisy(96, 96, 1)
	for _, m := range []Method{PDHG, FISTA, WFPJ} {
		c := trial{pixels: testkit.Noisy(96, 96, 2), width: 96, settings: Settings{Alpha: 5, Method: m, Threads: 2}}
		for i, x := range old {
			c.pixels[i] = x + 0.002*c.pixels[i]
		}
		cold, warm := c.run(t).last(), c.after(old, 5).run(t).last()
		if t.Log(m, cold.Sweeps, warm.Sweeps); warm.Status != Converged || !(warm.Sweeps < cold.Sweeps/3) {
			t.Errorf("%s: %v sweeps, and %v from cold", m, warm.Sweeps, cold.Sweeps)
		}
	}
}

func TestTheBoundHoldsAfterAReload(t *testing.T) {
	testkit.Check(t, 60, func(t *rapid.T) {
		c := drawReload(t, 36)
		c.settings.Tol = 1e-3
		tight, s := c, c.settings
		tight.before, tight.ranks = nil, 1
		tight.settings = Settings{Alpha: s.Alpha, TV: s.TV, Huber: s.Huber, Spacing: s.Spacing, Curvature: s.Curvature, Tol: 1e-7,
			MaxIter: 5000, Threads: 1}
		got, want := c.run(t), tight.run(t)
		a, off := got.last(), distance(want.pixels, got.pixels)
		if a.Status != Converged || !(off <= a.RMSBound+want.last().RMSBound) {
			t.Fatalf("%v off: %+v", off, a)
		}
	})
}

func TestAReloadHasTheSameBitsOnAnyRanksAndThroughASave(t *testing.T) {
	testkit.Check(t, 60, func(t *rapid.T) {
		c := drawReload(t, 50)
		if c.settings.MaxIter = 50; c.settings.Method.isBlock() {
			c.settings.MaxIter = 3
		}
		alone, resumed := c, c
		if alone.ranks, alone.settings.Threads = 1, 1; !c.settings.Method.isBlock() {
			alone.settings.uncut()
		}
		resumed.before, resumed.saved = nil, &sync.Map{}
		c.tamper = func(r *Run) { // before the first step
			if err := r.Save(func(k int) (io.WriteCloser, error) {
				b := &buffer{}
				resumed.saved.Store(k, b)
				return b, nil
			}); err != nil {
				panic(err)
			}
		}
		got := c.run(t)
		for name, other := range map[string]trial{"alone": alone, "resumed": resumed} {
			if want := other.run(t); !sameBits(got.pixels, want.pixels) || got.last().Sweeps != want.last().Sweeps {
				t.Fatalf("%+v, and %s %+v", got.last(), name, want.last())
			}
		}
	})
}

func TestAReloadThatCannotKeepTheFieldIsAColdStart(t *testing.T) {
	large := trial{pixels: testkit.Noisy(30, 30, 1), width: 30, settings: Settings{Alpha: 10, Threads: 1}}
	for i := range large.pixels {
		large.pixels[i] += 1e5 // which takes 64 bits
	}
	for _, c := range []trial{large, bounded(40, 90, 110_000, Settings{Alpha: 10, Tol: 1e-2})} {
		got, want := c.after(testkit.Noisy(c.width, len(c.pixels)/c.width, 2), 20).run(t), c.run(t)
		if !sameBits(got.pixels, want.pixels) || got.last().Iterations != want.last().Iterations {
			t.Errorf("%+v, and from cold %+v", got.last(), want.last())
		}
	}
}

func TestARunOutlivesItsRefusedReloadsInTheSameMemory(t *testing.T) {
	c := trial{pixels: testkit.Noisy(30, 30, 1), width: 30}
	p, failure := c.problem(nil), error(nil)
	read := p.ReadSlice
	p.ReadSlice = func(z int, r image.Rectangle, to []float64) error { return cmp.Or(failure, read(z, r, to)) }
	r, err := Start(p, Settings{Alpha: 10})
	if err != nil {
		t.Fatal(err)
	}
	arena := r.store.(*resident).arena
	solve := func() {
		t.Helper()
		for err = r.Reload(10); err == nil && r.Result().Status == Running; {
			err = r.Step()
		}
		if err != nil || r.Result().Status != Converged || r.store.(*resident).arena != arena {
			t.Fatalf("%v: %+v", err, r.Result())
		}
	}
	refuse := func(alpha float64, want string) {
		t.Helper()
		if err := r.Reload(alpha); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	solve()
	before := r.Result()
	if refuse(-1, "alpha is -1"); r.Result() != before {
		t.Error("a bad alpha changed the run")
	}
	failure = errors.New("unreadable")
	if refuse(10, "unreadable"); !math.IsInf(r.Result().RMSBound, 1) {
		t.Errorf("a half-read image has the bound %v", r.Result().RMSBound)
	}
	failure = nil
	refuse(1e-200, "too small")
	solve()
	copy(c.pixels, slices.Repeat([]float64{0.1}, len(c.pixels)))
	solve()
	r.Close()
	refuse(10, "start a new one")
}
