package array

// Memory is the bytes that a format holds, beyond the few megabytes that any may.
type Memory struct {
	Cache int // of GDAL's cache, so that no block is decoded twice
	Block int // the part of that which GDAL takes even if its cache is smaller
	Held  int // by codecs and in chunks
}

// Plus is the memory of two that are used at once.
func (m Memory) Plus(n Memory) Memory {
	return Memory{m.Cache + n.Cache, m.Block + n.Block, m.Held + n.Held}
}

// Max is the memory of two that take turns.
func (m Memory) Max(n Memory) Memory {
	return Memory{max(m.Cache, n.Cache), max(m.Block, n.Block), max(m.Held, n.Held)}
}

// A Holder is a File or a Writer whose memory can grow with the way that the values are stored.
type Holder interface {
	Memory(threads int) Memory
}

// MemoryOf is what a File or a Writer holds when that many threads use it. One that is no Holder streams its values.
func MemoryOf(of any, threads int) Memory {
	if h, ok := of.(Holder); ok {
		return h.Memory(threads)
	}
	return Memory{}
}
