package kernel

// Go itself needs NEON, so every arm64 processor that gets here has it.
func vectorLevels() []Level { return []Level{{Name: "neon", tables: &kernelsNEON}} }
