package raster

import (
	"os"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
)

// decoder is what each open dataset of a page holds outside GDAL's cache.
type decoder struct {
	bytes   int
	whole   bool // it holds the image, so one serves all threads
	virtual bool // it is a VRT, whose sources decode
}

func decoderOf(ds gdal.Dataset) (d decoder) {
	d.bytes, d.whole = ds.Decoding()
	d.virtual = ds.Format() == "VRT"
	return d
}

// Memory is that of the dearest page. It also lets each thread have a dataset of its own, where that helps.
func (s *Source) Memory(width, threads int) (m array.Memory) {
	for _, p := range s.Pages {
		if p.limit = threads; p.decoder.whole {
			p.limit = 1
		}
		open := 1
		if p.parallel {
			open = p.limit
		}
		m = m.Max(array.Memory{Cache: p.cacheBytes(width, p.limit), Block: open * p.cachedRow * p.blockWidth, Held: open * p.decoder.bytes})
	}
	return m.Max(s.behind(width))
}

// behind is the memory of the largest file that a VRT draws on.
func (s *Source) behind(width int) array.Memory {
	if len(s.Files) < 2 || !s.Pages[0].decoder.virtual {
		return array.Memory{}
	}
	largest, most := "", int64(0)
	for _, name := range s.Files {
		if info, err := os.Stat(name); err == nil && info.Size() > most && extensionOf(name) != "vrt" {
			largest, most = name, info.Size()
		}
	}
	part, err := Open(largest, nil)
	if err != nil {
		return array.Memory{} // raw values, or a fault that reading reports
	}
	defer part.Close()
	if part.Pages[0].decoder.virtual {
		return array.Memory{}
	}
	return part.Memory(width, 1)
}

// cacheBytes is a row of blocks for each thread, as a rule.
func (p *Page) cacheBytes(width, threads int) int {
	size := p.Bounds.Size()
	switch {
	case p.orientation.Moves(): // it is read against the grain
		return p.cachedRow * size.X * size.Y
	case p.tiled:
		return p.cachedRow * min(min(width, size.X)+1024, size.X+p.blockWidth) * threads
	case size.X > blockSize(p.Bands[0].sample).X: // each block of the output reads the same strips again
		return max(p.cachedRow*threads, tileSide*p.pixelBytes) * size.X
	}
	return p.cachedRow * (size.X + min(p.blockWidth, 1024)) * threads
}

// Memory is that of the raster.
func (a *Array) Memory(threads int) array.Memory {
	return a.Source.Memory(a.Source.Pages[0].Bounds.Dx(), threads)
}

// Memory is what the format's driver holds, on a rank that calls it.
func (o *Output) Memory() (m array.Memory) {
	if o.direct() || o.transport.Rank() != 0 && o.driver.Description() != "VRT" {
		return m
	}
	for _, n := range o.plans {
		usual := []string{"TILED=YES"}
		if o.striped(n) {
			usual = nil
		}
		m.Held = max(m.Held, o.driver.Encoding(n.Bounds.Size(), len(n.bands), n.sample.Size, merge(o.Creation, usual)))
	}
	return m
}
