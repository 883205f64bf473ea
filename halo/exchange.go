package halo

import (
	"image"
	"slices"

	"github.com/rofdd/rofdd/decomp"
)

// Field is one value for each pixel of a subdomain and its ghosts.
type Field struct {
	Data   []byte          // from the first pixel of Bounds on
	Bounds image.Rectangle // the owned pixels and the ghosts
	Size   int             // bytes in a value
	Stride int             // bytes from a row to the next
}

// rows is a rectangle of bytes.
type rows struct {
	data                 []byte
	count, width, stride int
}

func (f Field) cut(r image.Rectangle) rows {
	at := r.Min.Sub(f.Bounds.Min)
	return rows{f.Data[at.Y*f.Stride+at.X*f.Size:], r.Dy(), r.Dx() * f.Size, f.Stride}
}

type move struct{ to, from rows }

func run(moves []move) {
	for i := range moves {
		to, from := &moves[i].to, &moves[i].from
		for y := range to.count {
			copy(to.data[y*to.stride:][:to.width], from.data[y*from.stride:])
		}
	}
}

// Stencil says which pixels round a subdomain are its ghosts.
type Stencil struct {
	// Reach is the width of the ghost strips. It may exceed that of a subdomain.
	Reach int
	// Skew leaves out the north-west and south-east corners, which the
	// divergence of forward differences does not need.
	Skew bool
}

func (s Stencil) neighbours(l decomp.Layout, k int) []int {
	return slices.DeleteFunc(l.Neighbours(k, s.Reach), func(n int) bool {
		d := l.Owned(n).Min.Sub(l.Owned(k).Min)
		return s.Skew && d.X*d.Y > 0
	})
}

// Exchange is a plan to fill the ghosts of some fields from their owners. An
// update is Begin, then Copy for each subdomain of the rank, then End. It sends
// one message to each neighbouring rank, and allocates nothing.
type Exchange struct {
	transport       Transport
	sends, receives []Message
	pack, unpack    []move
	copies          [][]move
}

// NewExchange plans an exchange. fields[i] lists the fields of the rank's i-th
// subdomain, in the same order everywhere.
func NewExchange(t Transport, l decomp.Layout, s Stencil, fields [][]Field) *Exchange {
	e := &Exchange{transport: t, copies: make([][]move, len(fields))}
	first, _ := l.Range(t.Rank())
	var out, in []strip
	for i, own := range fields {
		k := first + i
		for _, n := range s.neighbours(l, k) {
			theirs, ours := l.Owned(n).Intersect(l.Ghosted(k, s.Reach)), l.Owned(k).Intersect(l.Ghosted(n, s.Reach))
			peer := l.Owner(n)
			for j, f := range own {
				if peer == t.Rank() {
					e.copies[i] = append(e.copies[i], move{f.cut(theirs), fields[n-first][j].cut(theirs)})
					continue
				}
				out = append(out, strip{peer, []int{peer, k, n, j}, f.cut(ours)})
				in = append(in, strip{peer, []int{peer, n, k, j}, f.cut(theirs)})
			}
		}
	}
	e.sends, e.pack = bundle(out)
	e.receives, e.unpack = bundle(in)
	for i, m := range e.unpack {
		e.unpack[i] = move{m.from, m.to}
	}
	return e
}

// strip is a part of a message. Both ends sort strips by the same key: the
// other rank, the source, the destination and the field.
type strip struct {
	peer   int
	key    []int
	pixels rows
}

// bundle returns a message for each peer, and the moves that fill them.
func bundle(strips []strip) (messages []Message, moves []move) {
	slices.SortFunc(strips, func(a, b strip) int { return slices.Compare(a.key, b.key) })
	sizes := map[int]int{}
	for _, s := range strips {
		sizes[s.peer] += s.pixels.count * s.pixels.width
	}
	var free []byte
	for _, s := range strips {
		if len(free) == 0 {
			free = make([]byte, sizes[s.peer])
			clear(free) // takes its page faults now, and not while a neighbour waits
			messages = append(messages, Message{s.peer, free})
		}
		p := s.pixels
		moves = append(moves, move{rows{free, p.count, p.width, p.width}, p})
		free = free[p.count*p.width:]
	}
	return messages, moves
}

// Begin starts the transfers between ranks.
func (e *Exchange) Begin() {
	run(e.pack)
	e.transport.Begin(e.sends, e.receives)
}

// Copy fills the ghosts of the rank's i-th subdomain from its other
// subdomains, while messages travel. Calls for different i may run at once.
func (e *Exchange) Copy(i int) { run(e.copies[i]) }

// End waits for the transfers and fills the remaining ghosts.
func (e *Exchange) End() {
	e.transport.End()
	run(e.unpack)
}
