// Package node finds out what the ranks of a job have been given: hosts, cores and memory.
package node

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
)

// Place is where one rank runs.
type Place struct {
	Host string
	CPUs []int // those that it may run on

	RankLimit int // cores granted to the rank; 0 if nothing says
	NodeLimit int // cores granted to all the job's ranks on the host; 0 if nothing says
}

// Ranges writes CPUs or bands as in 0-3,8.
func Ranges(numbers []int) string {
	var ranges []string
	for rest := numbers; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n] == rest[0]+n {
			n++
		}
		text := strconv.Itoa(rest[0])
		if n > 1 {
			text = fmt.Sprintf("%d-%d", rest[0], rest[n-1])
		}
		ranges, rest = append(ranges, text), rest[n:]
	}
	return strings.Join(ranges, ",")
}

// Job is the place of every rank.
type Job []Place

func number(variable string) int {
	n, err := strconv.Atoi(os.Getenv(variable))
	if err != nil {
		return 0
	}
	return n
}

// LaunchedRank is the rank that a launcher gave this process, without starting MPI. It is 0 if there is none.
func LaunchedRank() int {
	return cmp.Or(number("OMPI_COMM_WORLD_RANK"), number("PMIX_RANK"), number("PMI_RANK"), number("PMI_ID"))
}

// Survey gathers the places of all ranks.
func Survey(t halo.Transport) Job {
	host, err := os.Hostname()
	if err != nil {
		host = "unknown"
	}
	p := Place{Host: host, CPUs: affinity(), RankLimit: number("SLURM_CPUS_PER_TASK"), NodeLimit: number("SLURM_CPUS_ON_NODE")}
	// Go lowers GOMAXPROCS to the quota of a container, which the ranks share.
	if quota := runtime.GOMAXPROCS(0); quota < len(p.CPUs) {
		p.NodeLimit = min(quota, cmp.Or(p.NodeLimit, quota))
	}
	return collective.Gather(t, p)
}

func (j Job) byHost() map[string]Job {
	hosts := map[string]Job{}
	for _, p := range j {
		hosts[p.Host] = append(hosts[p.Host], p)
	}
	return hosts
}

// Cores returns the cores that the worst-off rank has to itself. It is below 1
// when ranks outnumber cores. Ranks that are not bound share what they see.
func (j Job) Cores() float64 {
	var shares []float64
	for _, ranks := range j.byHost() {
		users := map[int]int{}
		for _, p := range ranks {
			for _, cpu := range p.CPUs {
				users[cpu]++
			}
		}
		for _, p := range ranks {
			share := 1e-9 // against the rounding of thirds
			for _, cpu := range p.CPUs {
				share += 1 / float64(users[cpu])
			}
			if p.RankLimit > 0 {
				share = min(share, float64(p.RankLimit))
			}
			if p.NodeLimit > 0 {
				share = min(share, float64(p.NodeLimit)/float64(len(ranks)))
			}
			shares = append(shares, share)
		}
	}
	return slices.Min(shares)
}

// Threads is the number of threads that every rank can keep busy.
func (j Job) Threads() int { return max(int(j.Cores()), 1) }

func allCPUs() []int {
	cpus := make([]int, runtime.NumCPU())
	for i := range cpus {
		cpus[i] = i
	}
	return cpus
}
