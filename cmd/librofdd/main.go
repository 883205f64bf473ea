// Command librofdd, built with -buildmode=c-shared, is the C library. rofdd.h describes it,
// and door.c is what stands between a caller and the functions here.
package main

/*
#cgo linux LDFLAGS: -ldl
#include <stdlib.h>
#include "rofdd.h"
void restore_file_limit(void);
*/
import "C"

import (
	"runtime/cgo"
	"strings"
	"time"
	"unsafe"

	"github.com/rofdd/rofdd/internal/call"
	"github.com/rofdd/rofdd/internal/fault"
)

func init() { C.restore_file_limit() }

func main() {}

// job is the Go side of a rofdd_job.
type job struct {
	checks       chan call.Progress // that the caller has not yet seen
	cancel, done chan struct{}
	results      []call.Result
	err          error
	lent         []unsafe.Pointer // to the caller, until the end
}

func jobOf(to *C.rofdd_job) *job { return cgo.Handle(to.reserved[0]).Value().(*job) }

//export rofddStart
func rofddStart(to *C.rofdd_job, problem *C.rofdd_problem) {
	j := &job{checks: make(chan call.Progress, 256), cancel: make(chan struct{}), done: make(chan struct{})}
	to.reserved[0] = C.uintptr_t(cgo.NewHandle(j))
	c, err := callOf(problem)
	c.Cancel, c.Progress = j.cancel, j.post
	go func() {
		defer close(j.done)
		if j.err = err; err == nil {
			j.results, j.err = c.Run()
		}
	}()
}

// post never waits for the caller. One that is far behind misses the oldest checks.
func (j *job) post(p call.Progress) {
	if len(j.checks) == cap(j.checks) {
		j.next()
	}
	j.checks <- p
}

func (j *job) next() (call.Progress, bool) {
	select {
	case p := <-j.checks:
		return p, true
	default:
		return call.Progress{}, false
	}
}

func (j *job) isDone() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func show(to *C.rofdd_job, p call.Progress) C.int {
	to.channel, to.iterations = C.int64_t(p.Channel), C.int64_t(p.Iterations)
	to.relative_gap, to.fraction = C.double(p.RelativeGap), C.double(p.Fraction)
	return C.ROFDD_RUNNING
}

//export rofddWait
func rofddWait(to *C.rofdd_job, seconds C.double) C.int {
	j, timed := jobOf(to), seconds >= 0
	if timed {
		select {
		case p := <-j.checks:
			return show(to, p)
		case <-time.After(time.Duration(min(seconds, 1e9) * 1e9)):
			if !j.isDone() {
				return C.ROFDD_RUNNING
			}
		case <-j.done:
		}
	}
	<-j.done
	for p, ok := j.next(); ok; p, ok = j.next() {
		if code := show(to, p); timed {
			return code
		}
	}
	return j.finish(to)
}

func (j *job) finish(to *C.rofdd_job) C.int {
	if j.results != nil && to.results == nil {
		to.results, to.fraction = j.lendResults(), 1
	}
	if j.err == nil {
		return C.ROFDD_DONE
	}
	room := unsafe.Slice((*byte)(unsafe.Pointer(&to.message)), len(to.message))
	room[copy(room[:len(room)-1], j.err.Error())] = 0
	if fault.IsNoMemory(j.err) {
		return C.ROFDD_NO_MEMORY
	}
	return C.int(fault.Status(j.err))
}

func (j *job) lendResults() *C.rofdd_result {
	j.lent = append(j.lent, C.malloc(C.size_t(len(j.results))*C.sizeof_rofdd_result))
	all := unsafe.Slice((*C.rofdd_result)(j.lent[0]), len(j.results))
	text := func(lines ...string) *C.char {
		s := C.CString(strings.Join(lines, "\n"))
		j.lent = append(j.lent, unsafe.Pointer(s))
		return s
	}
	for i, r := range j.results {
		clear(unsafe.Slice((*byte)(unsafe.Pointer(&all[i])), C.sizeof_rofdd_result)) // Go's collector may look at what a pointer replaces
		all[i] = C.rofdd_result{
			status: text(r.Status), options: text(r.Options...), notes: text(r.Notes...),
			alpha: C.double(r.Alpha), scale: C.double(r.Scale), sigma: C.double(r.Sigma),
			rms_bound: C.double(r.RMSBound), relative_gap: C.double(r.RelativeGap), iterations: C.int64_t(r.Iterations),
		}
	}
	return &all[0]
}

//export rofddEnd
func rofddEnd(to *C.rofdd_job) {
	j := jobOf(to)
	close(j.cancel)
	<-j.done
	for _, p := range j.lent {
		C.free(p)
	}
	cgo.Handle(to.reserved[0]).Delete()
	to.reserved[0], to.results = 0, nil
}
