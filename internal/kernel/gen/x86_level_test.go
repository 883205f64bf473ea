package main

import (
	"strings"
	"testing"
)

func TestAKernelOutsideItsLevelIsRefused(t *testing.T) {
	for want, generate := range map[string]func(){
		"only 16 vector registers": func() { emitX86("crowded", target{set: setAVX2, batch: 3}, pdhg) },
		"needs AVX512F": func() {
			function("newer", avx2, "func()")
			asm.VZEROUPPER()
			asm.VPXORD(asm.ZMM(), asm.ZMM(), asm.ZMM())
			asm.RET()
		},
	} {
		generate()
		if _, err := assemble(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
