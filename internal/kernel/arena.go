package kernel

import "unsafe"

const (
	page     = 4 << 10
	hugePage = 2 << 20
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

// NewArena reserves the given sum of footprints.
func NewArena(bytes int) (*Arena, error) {
	mapping, err := reserve(bytes + hugePage)
	if err != nil {
		return nil, err
	}
	all := mapping[-uintptr(unsafe.Pointer(&mapping[0]))%hugePage:][:bytes]
	return &Arena{mapping, all, all}, nil
}

// Plane takes one plane of the sheet.
func (a *Arena) Plane(s *Sheet) Plane {
	p := Plane(&a.free[0])
	a.free = a.free[s.Footprint():]
	return p
}

// Free gives the memory back. The planes must not be used again.
func (a *Arena) Free() {
	release(a.mapping)
	*a = Arena{}
}

// Reuse takes back all planes, to hand them out again as they are.
func (a *Arena) Reuse() { a.free = a.all }

// Bytes returns all the memory, for a use other than planes.
func (a *Arena) Bytes() []byte { return a.all }
