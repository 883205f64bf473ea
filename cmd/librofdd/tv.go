package main

// #include "rofdd.h"
import "C"

import (
	"cmp"
	"runtime/cgo"
	"unsafe"

	"github.com/rofdd/rofdd/internal/call"
	"github.com/rofdd/rofdd/internal/fault"
)

func stepOf(tv *C.rofdd_tv) call.Prox { return cgo.Handle(tv.reserved[0]).Value().(call.Prox) }

func checkTV(p *C.rofdd_tv_problem) error {
	if p._type != C.ROFDD_FLOAT32 && p._type != C.ROFDD_FLOAT64 {
		return fault.Inputf("the type is %d; it must be ROFDD_FLOAT32 or ROFDD_FLOAT64", p._type)
	}
	return nil
}

func open(p *C.rofdd_tv_problem) (call.Prox, error) {
	if p == nil {
		return nil, fault.Inputf("the problem is NULL; pass the address of a rofdd_tv_problem")
	} else if err := checkVersion(p.version); err != nil {
		return nil, err
	}
	ranks, err := ranksOf(p.ranks, nil)
	if err := ranks.Agree(cmp.Or(err, checkTV(p))); err != nil {
		return nil, err
	}
	return call.ProxCall{
		Channels: cmp.Or(int(p.channels), 1), Size: sizeOf(p.depth, p.height, p.width), Ranks: ranks,
		Double: p._type == C.ROFDD_FLOAT64, Interleaved: p.interleaved != 0,
		Lower: (*float64)(p.lower), Upper: (*float64)(p.upper), Weights: p.weights, Options: optionsOf(p.options),
	}.Open()
}

//export rofddOpen
func rofddOpen(tv *C.rofdd_tv, problem *C.rofdd_tv_problem) C.int {
	step, err := open(problem)
	if err == nil {
		tv.reserved[0] = C.uintptr_t(cgo.NewHandle(step))
	}
	return codeOf(err, tv.message[:])
}

//export rofddProx
func rofddProx(tv *C.rofdd_tv, out, x unsafe.Pointer, weight C.double) C.int {
	r, err := stepOf(tv).Step(out, x, float64(weight))
	if r.Status != "" {
		spell(tv.status[:], r.Status)
		tv.iterations, tv.rms_bound, tv.relative_gap = C.int64_t(r.Iterations), C.double(r.RMSBound), C.double(r.RelativeGap)
	}
	return codeOf(err, tv.message[:])
}

//export rofddValue
func rofddValue(tv *C.rofdd_tv, u unsafe.Pointer, value *C.double) C.int {
	total, err := stepOf(tv).Value(u)
	if err == nil && value != nil {
		*value = C.double(total)
	}
	return codeOf(err, tv.message[:])
}

//export rofddReset
func rofddReset(tv *C.rofdd_tv) { stepOf(tv).Reset() }

//export rofddClose
func rofddClose(tv *C.rofdd_tv) {
	stepOf(tv).Close()
	cgo.Handle(tv.reserved[0]).Delete()
	tv.reserved[0] = 0
}
