// Package ghost plans the copies and messages that fill the ghosts of
// subdomains from their owners. Package halo is its public door for images.
package ghost

import (
	"slices"

	"github.com/rofdd/rofdd/internal/geom"
)

// Field is one value for each pixel of a subdomain and its ghosts.
type Field struct {
	Data   []byte // from the first pixel of Bounds on
	Bounds geom.Box
	Step   geom.Point // bytes to the next pixel along each axis
}

// rows is a box of bytes.
type rows struct {
	data       []byte
	size, step geom.Point // size.X is in bytes
}

func (r *rows) len() int { return geom.Box{Max: r.size}.Len() }

func (f Field) cut(b geom.Box) rows {
	at, size := b.Min.Sub(f.Bounds.Min), b.Size()
	size.X *= f.Step.X
	return rows{f.Data[at.Z*f.Step.Z+at.Y*f.Step.Y+at.X*f.Step.X:], size, f.Step}
}

type move struct{ to, from rows }

func run(moves []move) {
	for i := range moves {
		to, from := &moves[i].to, &moves[i].from
		for z := range to.size.Z {
			for y := range to.size.Y {
				copy(to.data[z*to.step.Z+y*to.step.Y:][:to.size.X], from.data[z*from.step.Z+y*from.step.Y:])
			}
		}
	}
}

// Stencil says which pixels round a subdomain are its ghosts.
type Stencil struct {
	Reach int
	// Skew leaves out the corners that lie the same way along two axes, which
	// the divergence of forward differences does not need.
	Skew bool
	// InPlace, for subdomains that are cut along the slowest axis alone, says that all fields are laid
	// out and padded alike. Each strip is then a message of its own, straight from and into its field.
	InPlace bool
}

func (s Stencil) neighbours(l geom.Layout, k int) []int {
	return slices.DeleteFunc(l.Neighbours(k, s.Reach), func(n int) bool {
		d := l.Owned(n).Min.Sub(l.Owned(k).Min)
		return s.Skew && (d.X*d.Y > 0 || d.X*d.Z > 0 || d.Y*d.Z > 0)
	})
}

// message is any type with the fields of a halo.Message.
type message = struct {
	Peer int
	Data []byte
}

// Plan has one message for each neighbouring rank, unless it is in place.
// An update is Pack, the
// transfers beside Copy for each subdomain, and Unpack. None of them allocates.
type Plan[M ~message] struct {
	Sends, Receives []M
	pack, unpack    []move
	copies          [][]move
}

// NewPlan takes in fields[i] those of the rank's i-th subdomain, in the same order everywhere.
func NewPlan[M ~message](l geom.Layout, rank int, s Stencil, fields [][]Field) *Plan[M] {
	p := &Plan[M]{copies: make([][]move, len(fields))}
	first, _ := l.Range(rank)
	var out, in []strip
	for i, own := range fields {
		k := first + i
		for _, n := range s.neighbours(l, k) {
			theirs, ours := l.Owned(n).Intersect(l.Ghosted(k, s.Reach)), l.Owned(k).Intersect(l.Ghosted(n, s.Reach))
			peer := l.Owner(n)
			for j, f := range own {
				if peer == rank {
					p.copies[i] = append(p.copies[i], move{f.cut(theirs), fields[n-first][j].cut(theirs)})
					continue
				}
				out = append(out, strip{peer, []int{peer, k, n, j}, f.cut(ours)})
				in = append(in, strip{peer, []int{peer, n, k, j}, f.cut(theirs)})
			}
		}
	}
	if s.InPlace {
		p.Sends, p.Receives = inPlace[M](out), inPlace[M](in)
		return p
	}
	p.Sends, p.pack = bundle[M](out)
	p.Receives, p.unpack = bundle[M](in)
	for i, m := range p.unpack {
		p.unpack[i] = move{m.from, m.to}
	}
	return p
}

// strip is a part of a message. Both ends sort strips by the same key: the
// other rank, the source, the destination and the field.
type strip struct {
	peer   int
	key    []int
	pixels rows
}

func byKey(a, b strip) int { return slices.Compare(a.key, b.key) }

func inPlace[M ~message](strips []strip) (messages []M) {
	slices.SortFunc(strips, byKey)
	for _, s := range strips {
		r := s.pixels
		messages = append(messages, M{s.peer, r.data[:(r.size.Z-1)*r.step.Z+(r.size.Y-1)*r.step.Y+r.size.X]})
	}
	return messages
}

// bundle returns a message for each peer, and the moves that fill them.
func bundle[M ~message](strips []strip) (messages []M, moves []move) {
	slices.SortFunc(strips, byKey)
	sizes := map[int]int{}
	for _, s := range strips {
		sizes[s.peer] += s.pixels.len()
	}
	var free []byte
	for _, s := range strips {
		if len(free) == 0 {
			free = make([]byte, sizes[s.peer])
			clear(free) // takes its page faults now, and not while a neighbour waits
			messages = append(messages, M{s.peer, free})
		}
		size := s.pixels.size
		moves = append(moves, move{rows{free, size, geom.Point{Y: size.X, Z: size.X * size.Y}}, s.pixels})
		free = free[s.pixels.len():]
	}
	return messages, moves
}

// Pack fills the messages to send.
func (p *Plan[M]) Pack() { run(p.pack) }

// Copy fills the ghosts of the rank's i-th subdomain from its other subdomains.
// Calls for different i may run at once.
func (p *Plan[M]) Copy(i int) { run(p.copies[i]) }

// Unpack fills the remaining ghosts from the messages received.
func (p *Plan[M]) Unpack() { run(p.unpack) }
