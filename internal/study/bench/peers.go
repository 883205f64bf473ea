package main

import (
	"cmp"
	_ "embed"
	"encoding/binary"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/study/chart"
	"github.com/rofdd/rofdd/internal/study/table"
	"github.com/rofdd/rofdd/solver"
)

//go:embed peers.py
var peersScript []byte

// track is what all racers share. Each is timed for one call, from a float32
// array in memory to another, with its own allocation and conversion.
type track struct {
	*bench
	size   geom.Point
	f      []float32
	model  solver.Settings // a peer takes only its alpha
	excess func(u []float32) float64
}

// writeRaw writes grey levels as f.raw, in float32 from 0 to 1, and returns those.
func (b *bench) writeRaw(pixels []float64) ([]float32, error) {
	f := make([]float32, len(pixels))
	for i, x := range pixels {
		f[i] = float32(x / 255)
	}
	raw, err := binary.Append(nil, binary.NativeEndian, f)
	return f, cmp.Or(err, os.WriteFile(b.file("f.raw"), raw, 0o666))
}

func (b *bench) newTrack(pixels []float64, size geom.Point) (*track, error) {
	f, err := b.writeRaw(pixels)
	if err != nil {
		return nil, err
	}
	t, u := &track{bench: b, size: size, f: f, model: solver.Settings{Alpha: alpha}}, make([]float64, len(f))
	for i, x := range f {
		u[i] = float64(x)
	}
	r, err := solver.DenoiseVolume(u, size.X, size.Y, size.Z, solver.Settings{Alpha: alpha, Tol: 1e-7})
	if err != nil {
		return nil, err
	}
	least := energy(u, f, size) - r.Gap
	t.excess = func(u []float32) float64 { return energy(u, f, size)/least - 1 }
	return t, b.writePeers()
}

func (b *bench) writePeers() error { return os.WriteFile(b.file("peers.py"), peersScript, 0o666) }

func (t *track) lap(iterations int, seconds float64, u []float32) lap {
	return lap{iterations, seconds, t.excess(u)}
}

func (t *track) own(cores int) *racer {
	u := make([]float32, len(t.f))
	return &racer{name: "rofdd", cores: cores, run: func(iterations int) (lap, error) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		s := t.model
		s.Kernel, s.Tol, s.MaxIter = t.kernel, solver.NoTol, iterations
		seconds, err := t.typical(func() (float64, error) {
			copy(u, t.f)
			began := time.Now()
			_, err := solver.DenoiseVolume(u, t.size.X, t.size.Y, t.size.Z, s)
			return time.Since(began).Seconds(), err
		})
		return t.lap(iterations, seconds, u), err
	}}
}

func (t *track) peer(name, program, library string, cores int) *racer {
	return &racer{name: name, cores: cores, run: func(iterations int) (lap, error) {
		log.Printf("%s on %d core(s): %d iterations", name, cores, iterations)
		out, err := command([]string{fmt.Sprint("OMP_NUM_THREADS=", cores)}, cmp.Or(t.python, systemPython), t.file("peers.py"), program, t.file("f.raw"), t.file("u.raw"),
			fmt.Sprint(t.size.Z), fmt.Sprint(t.size.Y), fmt.Sprint(t.size.X), fmt.Sprint(t.model.Alpha), fmt.Sprint(iterations), library)
		if err != nil {
			return lap{}, err
		}
		u := make([]float32, len(t.f))
		seconds, err1 := strconv.ParseFloat(out, 64)
		raw, err2 := os.ReadFile(t.file("u.raw"))
		_, err3 := binary.Decode(raw, binary.NativeEndian, u)
		return t.lap(iterations, seconds, u), cmp.Or(err1, err2, err3)
	}}
}

func (b *bench) peers() (table.Table, error) {
	return b.raceAll(b.pixels, geom.Point{X: b.size.X, Y: b.size.Y, Z: 1}, "error-against-time.png")
}

// raceAll times every denoiser to the same errors of the energy.
func (b *bench) raceAll(pixels []float64, size geom.Point, plot string) (table.Table, error) {
	t, err := b.newTrack(pixels, size)
	if err != nil {
		return nil, err
	}
	rows := table.Table{{"energy error", "cores", "program", "iterations", "seconds", "times rofdd's"}}
	var charts []chart.Chart
	for cores := 1; cores <= b.cores; cores++ {
		racers := []*racer{t.own(cores)}
		if b.ccpi != "" {
			racers = append(racers, t.peer("CCPi FGP_TV", "FGP_TV", b.ccpi, cores), t.peer("CCPi PD_TV", "PD_TV", b.ccpi, cores))
		}
		if cores == 1 && size.Z == 1 && b.python != "" {
			racers = append(racers, t.peer("scikit-image", "chambolle", "", 1))
		}
		for _, target := range []float64{1e-3, 1e-4} {
			if err := race(&rows, racers, target); err != nil {
				return nil, err
			}
		}
		charts = append(charts, errorChart(racers))
	}
	if b.ccpi == "" {
		rows.Add("", "", "CCPi", "", "left out: no library was given", "")
	}
	picture, err := chart.PNG(charts...)
	return rows, cmp.Or(err, os.WriteFile(filepath.Join(b.out, plot), picture, 0o666))
}

// race gives up on a peer that has taken many times as long as the first racer, or
// at the tighter error longer than another peer.
func race(rows *table.Table, racers []*racer, target float64) error {
	own, rival := math.Inf(1), math.Inf(1)
	for i, r := range racers {
		limit := min(200*own, rival)
		if target >= 1e-3 {
			limit = 1000 * own
		}
		best, ok, err := r.reach(target, limit)
		if err != nil {
			return err
		}
		if i == 0 {
			own = best.seconds
		} else if ok {
			rival = min(rival, best.seconds)
		}
		over := ""
		if !ok {
			best, over = r.laps[len(r.laps)-1], "over "
		}
		rows.Add(fmt.Sprintf("%.0e", target), fmt.Sprint(r.cores), r.name, over+fmt.Sprint(best.iterations), over+table.Short(best.seconds), over+table.Fixed(best.seconds/own, 0))
	}
	return nil
}

func errorChart(racers []*racer) chart.Chart {
	c := chart.Chart{Title: fmt.Sprintf("%d core(s)", racers[0].cores), X: "seconds", Y: "(E - E*) / E*"}
	for i, r := range racers {
		s := chart.Series{Name: r.name, Colour: i, Markers: true}
		for _, l := range r.laps {
			s.Points = append(s.Points, chart.Point{X: l.seconds, Y: l.excess})
		}
		c.Series = append(c.Series, s)
	}
	return c
}
