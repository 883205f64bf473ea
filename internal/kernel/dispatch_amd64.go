package kernel

import "golang.org/x/sys/cpu"

func vectorLevels() []Level {
	var levels []Level
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		levels = append(levels, Level{
			Name:   "avx2",
			single: table{pdhgAVX2F32, fistaAVX2F32, pockAVX2F32, divAVX2F32, lerpAVX2F32, changeAVX2F32, gapAVX2F32},
			double: table{pdhgAVX2F64, fistaAVX2F64, pockAVX2F64, divAVX2F64, lerpAVX2F64, changeAVX2F64, gapAVX2F64},
		})
	}
	if len(levels) > 0 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		levels = append(levels, Level{
			Name:   "avx512",
			single: table{pdhgAVX512F32, fistaAVX512F32, pockAVX512F32, divAVX512F32, lerpAVX512F32, changeAVX512F32, gapAVX512F32},
			double: table{pdhgAVX512F64, fistaAVX512F64, pockAVX512F64, divAVX512F64, lerpAVX512F64, changeAVX512F64, gapAVX512F64},
		})
	}
	return levels
}

var vectorConversion = cpu.X86.HasAVX

//go:noescape
func widen(to *float64, from *float32, n int, factor float64)

//go:noescape
func narrow(to *float32, from *float64, n int, factor float64)

// The vector forms of the twins, in vector_amd64.s.

func pdhgAVX2F32(c *call)
func pdhgAVX2F64(c *call)
func pdhgAVX512F32(c *call)
func pdhgAVX512F64(c *call)

func fistaAVX2F32(c *call)
func fistaAVX2F64(c *call)
func fistaAVX512F32(c *call)
func fistaAVX512F64(c *call)

func pockAVX2F32(c *call)
func pockAVX2F64(c *call)
func pockAVX512F32(c *call)
func pockAVX512F64(c *call)

func divAVX2F32(c *call)
func divAVX2F64(c *call)
func divAVX512F32(c *call)
func divAVX512F64(c *call)

func lerpAVX2F32(c *call)
func lerpAVX2F64(c *call)
func lerpAVX512F32(c *call)
func lerpAVX512F64(c *call)

func changeAVX2F32(c *call)
func changeAVX2F64(c *call)
func changeAVX512F32(c *call)
func changeAVX512F64(c *call)

func gapAVX2F32(c *call)
func gapAVX2F64(c *call)
func gapAVX512F32(c *call)
func gapAVX512F64(c *call)
