package node

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/testkit"
)

func TestThreadsFollowTheCoresThatARankHas(t *testing.T) {
	four := []int{0, 1, 2, 3}
	for name, c := range map[string]struct {
		job  Job
		want int
	}{
		"alone":           {Job{{CPUs: four}}, 4},
		"unbound":         {Job{{CPUs: four}, {CPUs: four}}, 2},
		"bound":           {Job{{CPUs: four[:2]}, {CPUs: four[2:]}}, 2},
		"thirds":          {Job{{CPUs: []int{0, 1, 2, 3, 4, 5}}, {CPUs: []int{0, 1, 2, 3, 4, 5}}, {CPUs: []int{0, 1, 2, 3, 4, 5}}}, 2},
		"two hosts":       {Job{{Host: "a", CPUs: four}, {Host: "b", CPUs: four[:3]}}, 3},
		"oversubscribed":  {Job{{CPUs: four[:1]}, {CPUs: four[:1]}}, 1},
		"cpus per task":   {Job{{CPUs: four, RankLimit: 3}}, 3},
		"quota of a node": {Job{{CPUs: four, NodeLimit: 2}, {CPUs: four, NodeLimit: 2}}, 1},
	} {
		if got := c.job.Threads(); got != c.want {
			t.Errorf("%s: %d threads, want %d", name, got, c.want)
		}
	}
	if got := Ranges([]int{0, 1, 2, 5, 7, 8}); got != "0-2,5,7-8" {
		t.Errorf("the binding is %s", got)
	}
}

func TestAvailableMemoryIsTheTightestLimit(t *testing.T) {
	for want, files := range map[int]map[string]string{
		2048000: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		700: {
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "1000\n", "sys/fs/cgroup/job/memory.stat": "anon 200\nfile 600\nshmem 100\n",
		},
		500: {
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.high": "max\n", "sys/fs/cgroup/job/memory.high": "800\n",
			"sys/fs/cgroup/job/memory.max": "1000\n", "sys/fs/cgroup/job/memory.stat": "anon 300\nfile 600\n",
		},
		400: {
			"proc/self/cgroup": "5:cpu:/\n4:memory:/job\n", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "500\n",
			"sys/fs/cgroup/memory/job/memory.stat": "rss 1\ntotal_rss 60\ntotal_shmem 40\n",
		},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 9000 kB\nMemAvailable: 2000 kB\n")}}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := available(root); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}

func TestRanksShareWhatSLURMGrantsTheirNode(t *testing.T) {
	// Each of two ranks needs 40 MB.
	for _, c := range []struct {
		variables, secondHost string
		fits                  bool
	}{
		{"", "a", true},
		{"MEM_PER_NODE=0 MEM_PER_CPU=1", "a", true},
		{"MEM_PER_NODE=80", "a", true},
		{"MEM_PER_NODE=79", "a", false},
		{"MEM_PER_NODE=79", "b", true},
		{"MEM_PER_NODE=1", "b", false},
		{"MEM_PER_CPU=0 CPUS_ON_NODE=2", "a", true},
		{"MEM_PER_CPU=20 CPUS_ON_NODE=4", "a", true},
		{"MEM_PER_CPU=20 CPUS_ON_NODE=3", "a", false},
		{"MEM_PER_CPU=20 CPUS_ON_NODE=1 JOB_CPUS_PER_NODE=8(x2),4", "a", true},
		{"MEM_PER_CPU=20 CPUS_ON_NODE=1 JOB_CPUS_PER_NODE=3(x2),8", "a", false},
		{"MEM_PER_CPU=20 CPUS_PER_TASK=2", "a", true},
		{"MEM_PER_CPU=20", "a", false},
	} {
		for setting := range strings.FieldsSeq("MEM_PER_NODE MEM_PER_CPU CPUS_ON_NODE JOB_CPUS_PER_NODE CPUS_PER_TASK " + c.variables) {
			name, value, _ := strings.Cut(setting, "=")
			t.Setenv("SLURM_"+name, value)
		}
		testkit.Ranks(2, func(tr halo.Transport) {
			_, err := Job{{Host: "a"}, {Host: c.secondHost}}.Reserve(tr, Need{Wanted: 30 << 20, Least: 30 << 20, Besides: 6 << 20, Held: 4 << 20})
			if c.fits != (err == nil) || !c.fits && (fault.Status(err) != fault.BadInput || !strings.Contains(fmt.Sprint(err), "--mem")) {
				t.Errorf("%+v: %v", c, err)
			}
		})
	}
}
