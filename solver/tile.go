package solver

import (
	"cmp"
	"slices"
	"sort"
	"sync"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/kernel"
)

const (
	leastSide = 16
	mostSide  = 4096 // a larger tile would save little overlap, and be swept in strips
)

// workerBytes is the memory below which a further thread's tiles of float32 would be mostly overlap.
var workerBytes = 12 << 20

// tiling is what fits in memory: a square tile for each worker, ghosts included.
type tiling struct {
	workers, side int
	size          int // of a value
	arenaBytes    int // of one worker
	depth         int // the most sweeps in a pass
}

func newTiling(memory, planes, size, threads int) (tiling, error) {
	bytes := func(side int) int {
		const alignment = 64 // the most columns that a tile's place can add to its rows
		sheet := kernel.NewSheet(geom.Box{Max: geom.Point{X: side + alignment, Y: side, Z: 1}}, 0, size)
		return planes * sheet.Footprint()
	}
	t := tiling{workers: min(max(memory/(workerBytes*size/4), 1), threads), size: size}
	if t.side = sort.Search(mostSide, func(side int) bool { return bytes(side+1) > memory/t.workers }); t.side < leastSide {
		return t, fault.Inputf("%d bytes of memory do not hold one tile; allow at least %d", memory, bytes(leastSide))
	}
	// A deeper pass would spend more on overlap than a further pass spends on the disk.
	t.arenaBytes, t.depth = bytes(t.side), min(t.side/8, mostSweeps)
	return t, nil
}

// cut returns tiles that cover the windows from the top down, and leave room for ghosts.
func (t tiling) cut(windows []geom.Box, reach int) (tiles []geom.Box) {
	inner := t.side - 2*reach
	for _, w := range windows {
		size := w.Size()
		g := geom.Grid{X: (size.X + inner - 1) / inner, Y: (size.Y + inner - 1) / inner, Z: 1}
		for g.Len()%t.workers != 0 && g.Len() < 8*t.workers && g.Y < size.Y { // so that no worker waits for the last
			g.Y++
		}
		for k := range g.Len() {
			tiles = append(tiles, g.Cut(w, k))
		}
	}
	return tiles
}

// pass takes every tile through a round, and puts the kept planes on the next turn of their shelves.
func (t *tiled) pass(r *round, kept []plane) error {
	reach := len(r.scalars) + 1
	tiles := t.cut(t.layout.Windows(t.transport.Rank()), reach)
	var queue sync.Mutex
	var failed error
	next := 0
	// Tiles read the old iterate in order, so none is overwritten before the last that needs it has it.
	take := func(arena *kernel.Arena, done *subdomain, err error) *subdomain {
		queue.Lock()
		defer queue.Unlock()
		if done != nil {
			t.count(done)
		}
		if failed = cmp.Or(failed, err); failed != nil || next == len(tiles) {
			return nil
		}
		if t.scratch.Progress != nil {
			t.scratch.Progress(float64(next)/float64(len(tiles)), int(t.state.Iterations))
		}
		s := t.newTile(arena, tiles[next], reach)
		next++
		if failed = t.transfer(s, t.holds, s.Bounds, shelf.read); failed != nil {
			return nil
		}
		return s
	}
	var workers sync.WaitGroup
	for range min(t.workers, len(tiles)) {
		workers.Go(func() {
			arena, err := kernel.NewArena(t.arenaBytes)
			if err == nil {
				defer arena.Free()
			}
			for s := take(arena, nil, err); s != nil; s = take(arena, s, err) {
				if err = t.ready(s); err == nil {
					r.sweep(s)
					err = t.transfer(s, kept, s.owned, func(to shelf, at geom.Point, row []byte) error { return to.next().write(at, row) })
				}
			}
		})
	}
	workers.Wait()
	return failed
}

func (t *tiled) newTile(arena *kernel.Arena, owned geom.Box, reach int) *subdomain {
	s := newSubdomain(owned, owned.Grow(reach).Intersect(t.layout.Bounds()), t.size, t.level)
	arena.Reuse()
	s.planes[planeG] = arena.Plane(&s.Sheet)
	for _, p := range t.scheme.planes {
		s.planes[p] = arena.Plane(&s.Sheet)
	}
	return s
}

func (t *tiled) transfer(s *subdomain, planes []plane, b geom.Box, move func(shelf, geom.Point, []byte) error) error {
	for _, p := range planes {
		on := t.shelves[p]
		for at := range b.Rows() {
			if err := move(on, at, s.Row(s.planes[p], at, b.Size().X)); err != nil {
				return err
			}
		}
	}
	return nil
}

// ready gives a tile its data, its padding, and whatever of the iterate the shelves did not hold.
func (t *tiled) ready(s *subdomain) (err error) {
	if t.scratch.Reread {
		_, err = scan(t.input, s.Bounds, func(strip geom.Box, pixels []float64) error {
			s.setData(strip, pixels, t.factor())
			return nil
		})
	} else {
		err = t.transfer(s, []plane{planeG}, s.Bounds, shelf.read)
	}
	for p, memory := range s.planes {
		switch {
		case memory == nil:
		case plane(p).isImage():
			s.Frame(memory)
		case len(t.holds) > 0:
			s.ZeroFrame(memory)
		default:
			s.Clear(memory)
		}
	}
	if len(t.holds) == 0 {
		s.Copy(s.planes[planeV], s.planes[planeG], s.Bounds)
	}
	if t.scheme.start != nil && !slices.Contains(t.holds, planeU) {
		t.scheme.start(s)
	}
	return err
}
