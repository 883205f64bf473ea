package main

import (
	"math"
	"testing"

	"github.com/rofdd/rofdd/internal/geom"
)

func TestEnergyOfASmallImage(t *testing.T) {
	if got := energy([]float64{0, 3, 4, 4}, []float32{1, 3, 4, 4}, geom.Point{X: 2, Y: 2, Z: 1}); got != 5+1+alpha/2 {
		t.Errorf("got %v", got)
	}
}

func TestARaceStopsJustPastTheTarget(t *testing.T) {
	r := racer{run: func(n int) (lap, error) { return lap{n, float64(n), math.Exp(-float64(n) / 40)}, nil }}
	if best, ok, err := r.reach(1e-3, 1e9); err != nil || !ok || best.iterations < 277 || best.iterations > 291 {
		t.Errorf("got %+v, %t, %v; 277 iterations suffice", best, ok, err)
	}
	if _, ok, _ := r.reach(1e-30, 300); ok {
		t.Error("it ran past its limit")
	}
}
