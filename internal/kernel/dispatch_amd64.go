package kernel

import "golang.org/x/sys/cpu"

func vectorLevels() []Level {
	var levels []Level
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		levels = append(levels, Level{Name: "avx2", tables: &kernelsAVX2})
	}
	if len(levels) > 0 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		levels = append(levels, Level{Name: "avx512", tables: &kernelsAVX512})
	}
	return levels
}
