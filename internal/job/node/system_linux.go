package node

import (
	"os"

	"golang.org/x/sys/unix"
)

func affinity() []int {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return allCPUs()
	}
	var cpus []int
	for cpu := 0; len(cpus) < set.Count(); cpu++ {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// PeakMemory is the most bytes that this process has had resident. Unlike
// getrusage, it leaves out the parent's from before the exec.
func PeakMemory() int {
	kilobytes, _ := field(os.DirFS("/"), "proc/self/status", "VmHWM:")
	return kilobytes << 10
}
