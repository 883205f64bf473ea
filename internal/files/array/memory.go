package array

import "github.com/rofdd/rofdd/internal/files"

// A Holder is a File or a Writer whose memory can grow with the way that the values are stored.
type Holder interface {
	Memory(threads int) files.Memory
}

// Memory is what a File or a Writer holds when that many threads use it. One that is no Holder streams its values.
func Memory(of any, threads int) files.Memory {
	if h, ok := of.(Holder); ok {
		return h.Memory(threads)
	}
	return files.Memory{}
}
