package ghost_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/geom/ghost"
	"github.com/rofdd/rofdd/internal/testkit"
)

func TestAPlanFillsEveryGhostOfAVolume(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, ranks := testkit.Volume(t, 6)
		reach := rapid.IntRange(1, 3).Draw(t, "reach")
		label := func(p geom.Point) byte { return byte(1 + l.Bounds().Index(p)) }
		fields := make([][]ghost.Field, l.Grid().Len())
		for k := range fields {
			b := l.Ghosted(k, reach)
			f := ghost.Field{Data: make([]byte, b.Len()), Bounds: b, Step: geom.Point{X: 1, Y: b.Size().X, Z: b.Size().X * b.Size().Y}}
			for p := range testkit.Voxels(l.Owned(k)) {
				f.Data[b.Index(p)] = label(p)
			}
			fields[k] = []ghost.Field{f}
		}
		testkit.Ranks(ranks, func(tr halo.Transport) {
			first, end := l.Range(tr.Rank())
			plan := ghost.NewPlan[halo.Message](l, tr.Rank(), ghost.Stencil{Reach: reach}, fields[first:end])
			plan.Pack()
			tr.Begin(plan.Sends, plan.Receives)
			for i := range end - first {
				plan.Copy(i)
			}
			tr.End()
			plan.Unpack()
		})
		for k, own := range fields {
			for p := range testkit.Voxels(own[0].Bounds) {
				if own[0].Data[own[0].Bounds.Index(p)] != label(p) {
					t.Fatalf("subdomain %d: wrong value at %v", k, p)
				}
			}
		}
	})
}
