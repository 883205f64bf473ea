package raster

import (
	"github.com/rofdd/rofdd/internal/files/gdal"
)

// LimitCache caps GDAL's block cache at what reading windows of that width
// needs, from that many threads, and returns the cap. The sources that are not
// nil are read side by side.
func LimitCache(width, threads int, sources ...*Source) int {
	const least, most = 32 << 20, 1 << 30
	total := 0
	for _, s := range sources {
		need := 0
		for i := 0; s != nil && i < len(s.Pages); i++ {
			s.Pages[i].limit = threads
			need = max(need, s.Pages[i].cacheBytes(width, threads))
		}
		total += need
	}
	total = min(max(total*5/4, least), most)
	gdal.SetCache(total)
	return total
}

// cacheBytes is a row of blocks for each thread, as a rule.
func (p *Page) cacheBytes(width, threads int) int {
	size := p.Bounds.Size()
	switch {
	case p.orientation.moves(): // it is read against the grain
		return p.cachedRow * size.X * size.Y
	case p.tiled:
		return p.cachedRow * (min(width, size.X) + 1024) * threads
	case size.X > blockSize(p.Bands[0].sample).X: // each block of the output reads the same strips again
		return max(p.cachedRow*threads, tileSide*p.pixelBytes) * size.X
	}
	return p.cachedRow * (size.X + 1024) * threads
}
