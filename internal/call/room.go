package call

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/kernel"
	"github.com/rofdd/rofdd/solver"
)

const (
	// little is so few bytes that it would take longer to ask whether they are free than to solve in them.
	little = 16 << 20
	// headroom is kept for Go's heap and threads, whose lack would end the process.
	headroom = 192 << 20
	// columnBytes is more of that heap, for the buffers that hold whole rows. It counts in a long signal.
	columnBytes = 64
)

// onDisk says whether the caller allows a scratch file.
func (r *running) onDisk() bool { return r.Memory > 0 || r.Scratch != "" }

// free is the memory that may be taken now. The system would grant more, and kill the process when it is used.
func (r *running) free(need int) (int, error) {
	if need < little {
		return r.Memory, nil
	}
	free, rows := node.Free(), columnBytes*r.Size.X
	free = max(free-min(free/2, headroom)-rows, 1)
	free = min(free, cmp.Or(r.Memory, free))
	// A limit on addresses shows only when they are asked for.
	trial, err := kernel.NewArena(min(need, free) + headroom + rows)
	if err == nil {
		trial.Free()
	}
	return free, err
}

func (r *running) need(f field) int {
	return r.Solver.Memory(decomp.Layout(f.Layout), 0)
}

func (r *running) means(f field) (m denoise.Means, err error) {
	m.Cancel = r.Cancel
	if r.onDisk() {
		m.Scratch = &solver.Scratch{Open: r.openScratch}
	}
	need := r.need(f)
	if estimated := r.Solver.Alpha == 0 || r.AutoHuber || !r.Noise.Complete(); estimated && need > 4*little {
		debug.FreeOSMemory() // of the estimate, which would add to the peak
	}
	m.Memory, err = r.free(need)
	return m, err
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
	return fault.NoMemory(fmt.Errorf("there is too little memory: a solve needs %s or more; %s", node.Size(r.need(r.field(0, 0))), remedy))
}

func (r *running) openScratch(bytes int64) (solver.ScratchFile, error) {
	if !r.onDisk() {
		return r.memoryFile(int(bytes))
	}
	folder := cmp.Or(r.Scratch, os.TempDir())
	var file *os.File
	err := os.MkdirAll(folder, 0o777)
	if err == nil {
		file, err = stage.Nameless(folder, bytes)
	}
	if err != nil {
		return nil, fault.Inputf("cannot have %s of scratch in %s: %w; make room, or name another folder with --scratch", node.Size(bytes), folder, cmp.Or(errors.Unwrap(err), err))
	}
	return cancellable{file, r.Cancel}, nil
}

func (r *running) memoryFile(bytes int) (solver.ScratchFile, error) {
	if free, err := r.free(bytes); err != nil || free != 0 && free < bytes {
		return nil, fault.NoMemory(cmp.Or(err, errors.New("the channels do not fit")))
	}
	arena, err := kernel.NewArena(bytes)
	if err != nil {
		return nil, err
	}
	return cancellable{memoryFile{arena}, r.Cancel}, nil
}

// memoryFile holds the components of joint channels.
type memoryFile struct{ *kernel.Arena }

func (f memoryFile) ReadAt(p []byte, at int64) (int, error)  { return copy(p, f.Bytes()[at:]), nil }
func (f memoryFile) WriteAt(p []byte, at int64) (int, error) { return copy(f.Bytes()[at:], p), nil }

func (f memoryFile) Close() error {
	f.Free()
	return nil
}

// cancellable is scratch that breaks off whatever reads it.
type cancellable struct {
	solver.ScratchFile
	cancel kernel.Cancel
}

func (f cancellable) ReadAt(p []byte, at int64) (int, error) {
	if err := f.cancel.Err(); err != nil {
		return 0, err
	}
	return f.ScratchFile.ReadAt(p, at)
}
