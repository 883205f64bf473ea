package fits

import "github.com/rofdd/rofdd/internal/files/array"

// Memory counts the tiles along a row, which cfitsio keeps as float64, and one more as it is stored and unpacked.
func (s *source) Memory(int) array.Memory {
	if !s.hdu.compressed {
		return array.Memory{}
	}
	width := s.hdu.shape[0]
	side, column := int(s.hdu.cards.number("ZTILE1", float64(width))), 1
	for i := 1; i < len(s.hdu.shape); i++ {
		column *= int(s.hdu.cards.number(nth("ZTILE", i+1), 1))
	}
	return array.Memory{Held: column * (9*max(width, side) + 12*side)}
}
