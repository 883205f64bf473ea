package job

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"slices"

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/joint"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/job/checkpoint"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/solver"
)

const (
	// Go's heap holds strips, the blocks that are written, and the samples that alpha is chosen from.
	heapBytes = 32 << 20
	// Beyond that and GDAL's cache, libraries grow as they are used, and threads have stacks.
	libraryBytes = 16 << 20
	threadBytes  = 1 << 20
	// recordBytes is what a field leaves in the report, the checkpoint and the output's metadata.
	recordBytes  = 6 << 10
	previewBytes = 96 << 20
	// leastSolver is what a solve in scratch needs for its forecast, and for tiles that are not mostly overlap.
	leastSolver = 48 << 20
)

// room is the memory and the disk that a job may use.
type room struct {
	held, peak, heap     int   // of the process before it read any pixel, and Go's part
	memory               int   // for this rank's solver
	output, outputAtMost int64 // they differ for a file that is compressed
	notes                []string
}

// begin measures the process, once.
func (r *room) begin() {
	live := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(live)
	r.held, r.peak, r.heap = node.Resident(), node.PeakMemory(), int(live[0].Value.Uint64())
}

// findRoom settles the solver's memory, and refuses a job that cannot fit there or on its disks.
func (d *denoiser) findRoom() error {
	t, need, width, pixels := d.transport, 0, 0, 0
	for _, l := range d.layouts {
		first, _ := l.Range(t.Rank())
		need, width = max(need, d.Solver.Memory(decomp.Layout(l), t.Rank())), max(width, l.Owned(first).Size().X)
		pixels = max(pixels, l.Bounds().Len())
	}
	least, otherwise := need, "the default method works in bounded memory"
	if d.Solver.Method == solver.PDHG {
		least, otherwise = min(need, leastSolver), ""
	}
	if err := d.findMemory(node.Need{Wanted: need, Least: least, Otherwise: otherwise}, width); err != nil {
		return err
	}
	d.room.notes = nil
	if !collective.Any(t, need > d.room.memory) {
		return d.checkDisks(d.groupScratch())
	}
	d.room.notes = append(d.room.notes, fmt.Sprintf("a %s needs %s on a rank that has %s for it, so it is solved in tiles, with scratch %s; it is still one problem",
		d.noun(), node.Size(need), node.Size(d.room.memory), d.scratchPlace()))
	planes := 2 // the input and the result
	if !slices.ContainsFunc(d.fields, func(f field.Field) bool { return !f.Tiled }) {
		planes = 1
	}
	return d.checkDisks(d.groupScratch() + int64(planes*max(d.Solver.Precision, 32)/8*pixels))
}

// findMemory counts all that is not the solver's, which gets the rest.
func (d *denoiser) findMemory(need node.Need, width int) (err error) {
	threads, heap := d.Solver.Threads, heapBytes+len(d.fields)*recordBytes
	if d.Preview != "" {
		heap += previewBytes
	}
	formats := d.source.memory(width, threads).Plus(d.clean.memory(width, threads)).Plus(d.sink.Memory())
	besides := limitCache(formats) + formats.Held + heap + libraryBytes + threads*threadBytes
	// What the process has gained since the plan began, as for a checksum, is part of that.
	need.Held = node.Resident()
	need.Besides = max(besides-max(need.Held-d.room.held, 0), 0)
	if d.room.memory, err = d.places.Reserve(d.transport, need); err != nil || d.Memory == 0 {
		return err
	}
	besides += d.room.held
	if err := d.checkLimit(max(need.Least+besides, d.room.peak), need.Otherwise); err != nil {
		return err
	}
	d.room.memory = max(min(d.room.memory, d.Memory-besides), need.Least)
	if d.Solver.Local != solver.LocalALM { // whose arrays are on the heap
		debug.SetMemoryLimit(int64(d.room.heap + heap + formats.Held))
	}
	return nil
}

// limitCache caps GDAL's cache, and returns the most that it will hold.
func limitCache(m files.Memory) int {
	const least, most = 32 << 20, 1 << 30
	bytes := min(max(m.Cache*5/4, least), most)
	gdal.SetCache(bytes)
	if m.Block+m.Held > least/8 {
		gdal.ReturnLargeBlocks()
	}
	return max(bytes, m.Block)
}

// noun is the user's word for a field.
func (d *denoiser) noun() string {
	if d.inDepth() {
		return "volume"
	}
	return "band"
}

// groupScratch is what --joint needs for the largest page, if all its bands have noise.
func (d *denoiser) groupScratch() (bytes int64) {
	for _, batch := range d.batches() {
		if len(batch) > 1 {
			bytes = max(bytes, joint.Scratch(batch[0].Layout, len(batch)))
		}
	}
	return bytes
}

// checkLimit refuses a --memory below what some rank needs.
func (d *denoiser) checkLimit(need int, otherwise string) error {
	const drift = 4 << 20 // of the libraries' memory from run to run
	// A limit that a run has taken and saved under is not refused for that drift. The allowances cover it.
	limit := d.Memory
	if collective.Any(d.transport, d.Checkpoint != "" && checkpoint.Exists(d.Checkpoint)) {
		limit += 2 * drift
	}
	if need = slices.Max(collective.Gather(d.transport, need)); need <= limit {
		return nil
	}
	advice := fmt.Sprintf("the least that would do is --memory %dM", (need+drift)>>20+1)
	if otherwise != "" {
		return fault.Inputf("--method %s holds a whole %s in memory, and --memory allows a rank only %s; %s, or use more ranks; %s", d.Solver.Method, d.noun(), node.Size(d.Memory), advice, otherwise)
	}
	return fault.Inputf("--memory allows a rank only %s, which is too little to work in; %s", node.Size(d.Memory), advice)
}

func (d *denoiser) scratchFolder() string { return cmp.Or(d.Scratch, stage.Scratch(outputPath(d.Out))) }

func (d *denoiser) scratchPlace() string {
	if d.Scratch == "" {
		return "beside " + d.Out
	}
	return "in " + d.Scratch
}

// checkDisks takes the least scratch of all ranks together. A folder that the user names may be each host's own.
func (d *denoiser) checkDisks(scratch int64) error {
	out := stage.DiskOf(filepath.Dir(outputPath(d.Out)))
	var err error
	switch {
	case d.transport.Rank() != 0 || out.Free < 0:
	case d.room.output > out.Free:
		err = fault.Inputf("%s needs %s, and its disk has %s free; make room, or write to another disk", d.Out, node.Size(d.room.output), node.Size(out.Free))
	case d.room.outputAtMost > out.Free:
		d.room.notes = append(d.room.notes, fmt.Sprintf("%s needs up to %s unless it compresses well, and its disk has %s free", d.Out, node.Size(d.room.outputAtMost), node.Size(out.Free)))
	}
	if d.Scratch != "" {
		err = cmp.Or(err, d.tryScratch())
		scratch = scratch / int64(len(d.places)) * int64(d.places.Beside(d.transport.Rank()))
	}
	if err == nil && scratch > 0 {
		err = d.checkScratch(scratch)
	}
	return collective.Agree(d.transport, err)
}

func (d *denoiser) tryScratch() error {
	var file *os.File
	err := os.MkdirAll(d.Scratch, 0o777)
	if err == nil {
		file, err = stage.Nameless(d.Scratch, 0)
	}
	if err != nil {
		return fault.Inputf("cannot use %s for scratch: %w; name a folder that you may write to", d.Scratch, cmp.Or(errors.Unwrap(err), err))
	}
	return file.Close()
}

// moreScratch is the way out of a lack of it. A group is in scratch whatever the memory.
func (d *denoiser) moreScratch() string {
	if d.Joint {
		return "make room, name another disk with --scratch, or run without --joint"
	}
	return "make room, name another disk with --scratch, or give the job memory enough to do without"
}

func (d *denoiser) checkScratch(bytes int64) error {
	disk, need := stage.DiskOf(d.scratchFolder()), "the scratch needs "+node.Size(bytes)
	if disk.ID == stage.DiskOf(outputPath(d.Out)).ID {
		// What earlier fields have written is no longer to come.
		if rest := d.room.output - d.room.output/int64(max(len(d.fields), 1))*int64(d.done); rest > 0 {
			bytes, need = bytes+rest, need+" and the output "+node.Size(rest)
		}
	}
	if disk.Free >= 0 && bytes > disk.Free {
		return fault.Inputf("%s, and the disk %s has %s free; %s", need, d.scratchPlace(), node.Size(disk.Free), d.moreScratch())
	}
	return nil
}

// scratch is where a field goes if it does not fit in memory.
func (d *denoiser) scratch(label string) *solver.Scratch {
	return &solver.Scratch{
		Open: func(bytes int64) (solver.ScratchFile, error) {
			if err := d.checkScratch(bytes); err != nil {
				return nil, err
			}
			file, err := stage.Nameless(d.scratchFolder(), bytes)
			if err != nil {
				return nil, fault.Inputf("cannot have %s of scratch %s: %w; %s", node.Size(bytes), d.scratchPlace(), cmp.Or(errors.Unwrap(err), err), d.moreScratch())
			}
			return scratchFile{file, d.scratchPlace(), d.moreScratch()}, nil
		},
		Progress: func(share float64, iteration int) {
			if iteration == 0 {
				d.log.Show(share, "%s: reading, %.0f%%", label, 100*share)
			} else {
				d.log.Show(share, "%s: tiles to iteration %d, %.0f%%", label, iteration, 100*share)
			}
		},
	}
}

// scratchFile says in its errors where it is, since it has no name.
type scratchFile struct {
	*os.File
	place, advice string
}

func (f scratchFile) explain(n int, err error) (int, error) {
	if err != nil {
		err = fmt.Errorf("the scratch %s failed: %w; %s", f.place, cmp.Or(errors.Unwrap(err), err), f.advice)
	}
	return n, err
}

func (f scratchFile) ReadAt(p []byte, at int64) (int, error) { return f.explain(f.File.ReadAt(p, at)) }

func (f scratchFile) WriteAt(p []byte, at int64) (int, error) {
	return f.explain(f.File.WriteAt(p, at))
}
