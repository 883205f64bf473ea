package kernel

import "unsafe"

const (
	page     = 4 << 10
	hugePage = 2 << 20
	small    = 1 << 20
	// stagger shifts each plane against the last, so that the same pixel of
	// different planes falls into different cache sets.
	stagger = 25 * line
)

// Arena is zeroed memory for planes, outside the garbage collector's heap. A
// page costs nothing until it is touched, and then lies near the toucher.
type Arena struct {
	mapping, all, free []byte
}

// Footprint is the room that one plane of the sheet takes in an Arena.
func (s *Sheet) Footprint() int { return roundUp(s.PlaneBytes(), page) + stagger }

// spare keeps a few small mappings, since their page faults would take as long as their solves.
var spare = make(chan []byte, 4)

// NewArena reserves the given sum of footprints.
func NewArena(bytes int) (_ *Arena, err error) {
	var mapping []byte
	if bytes <= small {
		select {
		case mapping = <-spare:
		default:
		}
	}
	used := mapping != nil
	if !used {
		if mapping, err = reserve(max(bytes, small) + hugePage); err != nil {
			return nil, err
		}
	}
	all := mapping[-uintptr(unsafe.Pointer(&mapping[0]))%hugePage:][:bytes]
	if used {
		clear(all)
	}
	return &Arena{mapping, all, all}, nil
}

// Plane takes one plane of the sheet, with a line before it: the padding before its first row.
func (a *Arena) Plane(s *Sheet) Plane {
	p := Plane(&a.free[line])
	a.free = a.free[s.Footprint():]
	return p
}

// Free gives the memory back. The planes must not be used again.
func (a *Arena) Free() {
	mapping := a.mapping
	if *a = (Arena{}); len(mapping) == small+hugePage {
		select {
		case spare <- mapping:
			return
		default:
		}
	}
	release(mapping)
}

// Reuse takes back all planes, to hand them out again as they are.
func (a *Arena) Reuse() { a.free = a.all }

// Bytes returns all the memory, for a use other than planes.
func (a *Arena) Bytes() []byte { return a.all }
