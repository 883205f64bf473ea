package call

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/scratch"
	"github.com/rofdd/rofdd/internal/pipeline"
	"github.com/rofdd/rofdd/solver"
)

const (
	// little is so few bytes that it would take longer to ask whether they are free than to solve in them.
	little = 16 << 20
	// headroom is kept for Go's heap and threads, whose lack would end the process.
	headroom = 192 << 20
	// threadBytes is the addresses of a thread: its stack, and what malloc sets aside for it.
	threadBytes = 72 << 20
)

// onDisk says whether the caller allows a scratch file.
func (r *running) onDisk() bool { return r.Memory > 0 || r.Scratch != "" }

// addresses are those that the limits of the process leave for a solve.
func (r *running) addresses() int {
	return node.Addresses() - headroom - threadBytes*min(r.Solver.Threads, runtime.GOMAXPROCS(0))
}

// free is the memory that may be taken now. The system would grant more, and kill the process when it is used.
func (r *running) free(need int) int {
	free := r.addresses()
	if need >= little {
		unused := node.Free() / max(r.beside, 1)
		free = min(free, unused-min(unused/2, headroom))
	}
	return max(min(free, cmp.Or(r.Memory, free)), 1)
}

func (r *running) need() int { return r.Costliest().Memory(decomp.Layout(r.layout), r.Ranks.Rank()) }

func (r *running) means(*pipeline.Problem) (m denoise.Means) {
	m.Cancel = r.Cancel
	if r.onDisk() {
		m.Scratch = &solver.Scratch{Open: r.openScratch}
	}
	need := r.need()
	if estimated := r.Open() || !r.Noise.Complete(); estimated && need > 4*little {
		debug.FreeOSMemory() // of the estimate, which would add to the peak
	}
	m.Memory = r.free(need)
	return m
}

// explain gives a lack of memory the ways out that a caller has.
func (r *running) explain(err error) error {
	if !fault.IsNoMemory(err) {
		return err
	}
	remedy := "free some, or name a folder with --scratch to work in tiles"
	switch {
	case r.Solver.Method != solver.PDHG:
		remedy = "use the default method, which needs the least and can work in tiles"
	case r.onDisk():
		remedy = "free some, or set a lower --memory"
	}
	return fault.NoMemory(fmt.Errorf("there is too little memory: a solve needs %s or more; %s", node.Size(r.need()), remedy))
}

func (r *running) openScratch(bytes int64) (solver.ScratchFile, error) {
	folder := cmp.Or(r.Scratch, os.TempDir())
	place := scratch.Place{
		Folder: folder, Named: true, Where: "in " + folder, Advice: "make room, or name another folder with --scratch", Cancel: r.Cancel,
	}
	if r.onDisk() {
		return place.Open(bytes)
	} else if r.free(int(bytes)) < int(bytes) {
		return nil, fault.NoMemory(errors.New("the channels do not fit"))
	}
	return place.InMemory(int(bytes))
}
