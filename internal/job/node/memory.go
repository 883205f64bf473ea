package node

import (
	"cmp"
	"fmt"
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
// round this process, whichever is least. File cache counts as free, but shared memory and tmpfs do not.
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
		// Past memory.high a process is not killed, but is slowed almost to a halt.
		mount, limitFiles, prefix, own := "sys/fs/cgroup", []string{"memory.max", "memory.high"}, "", "anon"
		if slices.Contains(strings.Split(parts[1], ","), "memory") {
			mount, limitFiles, prefix, own = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}, "total_", "rss"
		} else if parts[1] != "" {
			continue
		}
		for group := path.Join("/", parts[2]); ; group = path.Dir(group) {
			for _, file := range limitFiles {
				if limit, ok := field(root, path.Join(mount, group, file), ""); ok {
					used, _ := field(root, path.Join(mount, group, "memory.stat"), prefix+own)
					shared, _ := field(root, path.Join(mount, group, "memory.stat"), prefix+"shmem")
					free = min(free, limit-used-shared)
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return max(free, 1)
}

// granted returns the bytes that SLURM has granted to all of a host's ranks
// together. Many sites enforce that by polling, so no cgroup shows it.
func granted(ranks int) float64 {
	megabytes := float64(number("SLURM_MEM_PER_NODE"))
	if os.Getenv("SLURM_MEM_PER_NODE") == "" {
		// The step that carries mpirun's daemon may show fewer CPUs than the job has.
		cpus := cmp.Or(max(number("SLURM_CPUS_ON_NODE"), fewestCPUs(os.Getenv("SLURM_JOB_CPUS_PER_NODE"))), ranks*max(number("SLURM_CPUS_PER_TASK"), 1))
		megabytes = float64(number("SLURM_MEM_PER_CPU")) * float64(cpus)
	}
	if megabytes <= 0 { // zero asks for all the memory
		return math.Inf(1)
	}
	return megabytes * (1 << 20)
}

// fewestCPUs returns the least count in a list such as 72(x2),36.
func fewestCPUs(list string) int {
	fewest := math.MaxInt
	for item := range strings.SplitSeq(list, ",") {
		count, _, _ := strings.Cut(item, "(")
		n, _ := strconv.Atoi(count) // zero if there is no list
		fewest = min(fewest, n)
	}
	return fewest
}

// Size returns bytes as a message gives them.
func Size[T int | int64 | float64](bytes T) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.2f GB", float64(bytes)/1e9)
}

// Need is the memory of one rank.
type Need struct {
	Wanted, Least int // for pixels
	Besides       int
	Held          int    // already
	Otherwise     string // a way out that the caller knows, if any
}

// Reserve checks that every host has room for the least that its ranks need. It
// returns the bytes that this rank may take for pixels at most.
func (j Job) Reserve(t halo.Transport, own Need) (int, error) {
	var wanted, least, besides, held, total float64
	host := j[t.Rank()].Host
	for rank, need := range collective.Gather(t, own) {
		if total += float64(need.Least); j[rank].Host == host {
			wanted, least, besides = wanted+float64(need.Wanted), least+float64(need.Least), besides+float64(need.Besides)
			held += float64(need.Held)
		}
	}
	free, limit, remedy := float64(available(os.DirFS("/"))), "which has %s free", "free some memory there"
	// What the ranks hold already is out of what is free, but not out of a grant.
	if grant := granted(j.Beside(t.Rank())); grant-held < free {
		free, besides, limit, remedy = grant, besides+held, "where SLURM grants %s", "ask SLURM for more with --mem or --mem-per-cpu"
	}
	room := free - besides
	var err error
	if least > room {
		if room > 0 && own.Least == own.Wanted {
			remedy += fmt.Sprintf(", or %.0f such nodes would do, under mpirun or srun", max(math.Ceil(total/room), 2))
		}
		if own.Otherwise != "" {
			remedy += "; " + own.Otherwise
		}
		err = fault.Inputf("this needs %s of memory on %s, "+limit+"; %s", Size(least+besides), host, Size(free), remedy)
	}
	return int(min(room*(float64(own.Wanted)/wanted), math.MaxInt/2)), collective.Agree(t, err)
}

// Beside is the number of ranks on the host of one, itself included.
func (j Job) Beside(rank int) int { return len(j.byHost()[j[rank].Host]) }

// Resident is the bytes that this process holds now, or zero on a system that does not say.
func Resident() int {
	kilobytes, _ := field(os.DirFS("/"), "proc/self/status", "VmRSS:")
	return kilobytes << 10
}

// Free is the bytes that a process on its own may still take.
func Free() int {
	return int(max(min(float64(min(available(os.DirFS("/")), math.MaxInt/2)), granted(1)-float64(Resident())), 1))
}
