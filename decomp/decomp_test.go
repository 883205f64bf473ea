package decomp_test

import (
	"image"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/testkit"
)

func TestRanksTileTheImage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, ranks := testkit.Layout(t, 30)
		covered := map[image.Point]int{}
		for rank := range ranks {
			first, end := l.Range(rank)
			if first == end || len(l.Windows(rank)) > 3 {
				t.Fatalf("rank %d has subdomains %d to %d in %v", rank, first, end, l.Windows(rank))
			}
			for k := first; k < end; k++ {
				inWindow := slices.ContainsFunc(l.Windows(rank), l.Owned(k).In)
				if l.Owner(k) != rank || l.Owned(k).Empty() || !inWindow {
					t.Fatalf("subdomain %d at %v does not belong to rank %d", k, l.Owned(k), rank)
				}
			}
			for _, w := range l.Windows(rank) {
				for p := range testkit.Points(w) {
					covered[p]++
				}
			}
		}
		for p := range testkit.Points(l.Bounds()) {
			if covered[p] != 1 {
				t.Fatalf("%v is covered %d times", p, covered[p])
			}
		}
	})
}

func TestNeighboursAreThoseWithinReach(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, _ := testkit.Layout(t, 12)
		k, reach := rapid.IntRange(0, l.Grid().Len()-1).Draw(t, "k"), rapid.IntRange(1, 5).Draw(t, "reach")
		var want []int
		for n := range l.Grid().Len() {
			if n != k && l.Owned(n).Overlaps(l.Ghosted(k, reach)) {
				want = append(want, n)
			}
		}
		if got := l.Neighbours(k, reach); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestDivergencesOfOneColourNeverMeet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, _ := testkit.Layout(t, 12)
		type claim struct {
			at     image.Point
			colour int
		}
		claims := map[claim]int{}
		for k := range l.Grid().Len() {
			for p := range testkit.Points(l.Owned(k)) {
				for _, step := range []image.Point{{0, 0}, {1, 0}, {0, 1}} {
					c := claim{p.Add(step), l.Grid().Colour(k)}
					if other, ok := claims[c]; ok && other != k && c.at.In(l.Bounds()) {
						t.Fatalf("subdomains %d and %d meet at %v", k, other, c.at)
					}
					claims[c] = k
				}
			}
		}
	})
}

func TestFitServesEveryRankThatCanHaveAPixel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width, height := rapid.IntRange(1, 9).Draw(t, "width"), rapid.IntRange(1, 9).Draw(t, "height")
		ranks := rapid.IntRange(1, width*height).Draw(t, "ranks")
		g := decomp.Fit(width, height, ranks, rapid.IntRange(1, 8).Draw(t, "threads"))
		if _, err := decomp.New(width, height, g, ranks); err != nil {
			t.Fatal(err)
		}
	})
	if got := decomp.Fit(512, 512, 2, 2); got != (decomp.Grid{Rows: 2, Cols: 2}) {
		t.Errorf("four workers on a square got %v", got)
	}
}

func TestRefusalsGiveTheNumbers(t *testing.T) {
	for want, ranks := range map[string]int{"5 ranks are more than the 4 subdomains": 5, "is empty": 0} {
		if _, err := decomp.New(9, 9, decomp.Grid{Rows: 2, Cols: 2}, ranks); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
