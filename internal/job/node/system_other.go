//go:build !linux

package node

func affinity() []int { return allCPUs() }

// PeakMemory is zero on a system where it is not measured.
func PeakMemory() int { return 0 }
