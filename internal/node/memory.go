package node

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
)

// field returns the number after a key in a file, or its first word for no key.
func field(root fs.FS, file, key string) (int, bool) {
	data, err := fs.ReadFile(root, file)
	words := strings.Fields(string(data))
	at := slices.Index(words, key) + 1
	if err != nil || at == 0 && key != "" || at == len(words) {
		return 0, false
	}
	n, err := strconv.Atoi(words[at])
	return n, err == nil
}

// available returns the bytes that are free on the host and in each cgroup
// round this process, whichever is least. File cache counts as free.
func available(root fs.FS) int {
	free := math.MaxInt
	if kilobytes, ok := field(root, "proc/meminfo", "MemAvailable:"); ok {
		free = kilobytes << 10
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there is no limit to find
	for line := range strings.Lines(string(groups)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 {
			continue
		}
		mount, limitFile, usedKey := "sys/fs/cgroup", "memory.max", "anon"
		if slices.Contains(strings.Split(parts[1], ","), "memory") {
			mount, limitFile, usedKey = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"
		} else if parts[1] != "" {
			continue
		}
		for group := path.Join("/", parts[2]); ; group = path.Dir(group) {
			if limit, ok := field(root, path.Join(mount, group, limitFile), ""); ok {
				used, _ := field(root, path.Join(mount, group, "memory.stat"), usedKey)
				free = min(free, limit-used)
			}
			if group == "/" {
				break
			}
		}
	}
	return max(free, 1)
}

// Reserve checks that every host has room for its ranks, given what this rank
// needs for pixels and besides. It returns the bytes that this rank may take
// for pixels at most.
func (j Job) Reserve(t halo.Transport, pixels, besides int) (int, error) {
	var hostPixels, hostBesides, total float64
	for rank, need := range collective.Gather(t, [2]float64{float64(pixels), float64(besides)}) {
		if total += need[0]; j[rank].Host == j[t.Rank()].Host {
			hostPixels, hostBesides = hostPixels+need[0], hostBesides+need[1]
		}
	}
	free := float64(available(os.DirFS("/")))
	room := free - hostBesides
	var err error
	if hostPixels > room {
		err = fault.Inputf("this needs %.2f GB of memory on %s, which has %.2f GB free; %.0f such nodes would do, under mpirun or srun",
			(hostPixels+hostBesides)/1e9, j[t.Rank()].Host, free/1e9, math.Ceil(total/max(room, free/2)))
	}
	return int(min(room*(float64(pixels)/hostPixels), math.MaxInt/2)), collective.Agree(t, err)
}
