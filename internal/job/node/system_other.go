//go:build !linux

package node

import "math"

func affinity() []int { return allCPUs() }

// PeakMemory is zero on a system where it is not measured.
func PeakMemory() int { return 0 }

// Addresses knows no limit on such a system.
func Addresses() int { return math.MaxInt / 2 }
