package node

import (
	"math"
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

// Addresses is the bytes that this process may still map, by ulimit -v and -d.
func Addresses() int {
	left := math.MaxInt / 2
	for resource, key := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt/2 {
			kilobytes, _ := field(os.DirFS("/"), "proc/self/status", key)
			left = min(left, int(limit.Cur)-kilobytes<<10)
		}
	}
	return left
}
