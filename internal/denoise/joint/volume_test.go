package joint

import (
	"math"
	"slices"
	"testing"

	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/study/trial"
	"github.com/rofdd/rofdd/solver"
)

func TestTheChannelsOfAVolumeGainOnAnyRanks(t *testing.T) {
	v := trial.Balls(geom.Point{X: 48, Y: 44, Z: 22})
	var channels []scene.Picture
	for i := range 3 {
		channels = append(channels, v.Clean.Plus(20, scene.White(v.Clean.Size, uint64(i))))
	}
	channels[1].Pixels[30_000] = math.NaN()
	one, three := togetherDeep(1, channels, v.Depth, denoise.Options{}), togetherDeep(3, channels, v.Depth, denoise.Options{})
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	for i, got := range one.bands {
		v.Noisy, v.Clean.Pixels[30_000] = channels[i], math.NaN()
		_, best, err := v.Scores(solver.Settings{}, false)
		if gain := trial.PSNR(got, v.Clean) - best; err != nil || !(gain >= 1.5) || math.IsNaN(got.Pixels[30_000]) != (i == 1) {
			t.Errorf("channel %d gains %.2f dB, and has %v at the hole of channel 1: %v", i, gain, got.Pixels[30_000], err)
		}
		if !slices.EqualFunc(got.Pixels, three.bands[i].Pixels, same) {
			t.Errorf("channel %d differs on three ranks", i)
		}
	}
}
