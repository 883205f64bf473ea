package kernel

import (
	"bytes"
	"testing"
)

func TestAnArenaIsZeroWhateverWasFreedBefore(t *testing.T) {
	for range 2 * cap(spare) {
		for _, size := range []int{small, 100, small + 1, page} {
			a, err := NewArena(size)
			if err != nil {
				t.Fatal(err)
			}
			if zeros := bytes.Count(a.Bytes(), []byte{0}); zeros != size {
				t.Fatalf("%d of %d bytes are zero", zeros, size)
			}
			copy(a.Bytes(), bytes.Repeat([]byte{1}, size))
			a.Free()
		}
	}
}
