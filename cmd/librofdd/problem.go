package main

// #include "rofdd.h"
import "C"

import (
	"cmp"
	"unsafe"

	"github.com/rofdd/rofdd/internal/call"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/internal/sample"
)

var types = map[C.int]string{
	C.ROFDD_UINT8: "Byte", C.ROFDD_INT8: "Int8", C.ROFDD_UINT16: "UInt16", C.ROFDD_INT16: "Int16", C.ROFDD_UINT32: "UInt32",
	C.ROFDD_INT32: "Int32", C.ROFDD_UINT64: "UInt64", C.ROFDD_INT64: "Int64", C.ROFDD_FLOAT32: "Float32", C.ROFDD_FLOAT64: "Float64",
}

// callOf copies all of a problem but the values of its arrays.
func callOf(p *C.rofdd_problem) (c call.Call, err error) {
	if p == nil {
		return c, fault.Inputf("the problem is NULL; pass the address of a rofdd_problem")
	} else if p.version != C.ROFDD_VERSION {
		return c, fault.Inputf("the problem's version is %d, and this library serves up to %d; set it to ROFDD_VERSION, or install a later library", p.version, C.ROFDD_VERSION)
	}
	c.Channels, c.Size = cmp.Or(int(p.channels), 1), geom.Point{X: int(p.width), Y: int(p.height), Z: cmp.Or(int(p.depth), 1)}
	var errs [3]error
	c.In, errs[0] = arrayOf("input", &p.input, c.Size)
	c.Out, errs[1] = arrayOf("output", &p.output, c.Size)
	if p.mask.data != nil {
		c.Mask, errs[2] = arrayOf("mask", &p.mask, c.Size)
	}
	for at := p.options; at != nil && *at != nil; at = (**C.char)(unsafe.Add(unsafe.Pointer(at), unsafe.Sizeof(*at))) {
		c.Options = append(c.Options, C.GoString(*at))
	}
	return c, cmp.Or(errs[:]...)
}

func arrayOf(name string, from *C.rofdd_array, size geom.Point) (*call.Array, error) {
	if from.data == nil || types[from._type] == "" {
		return nil, fault.Inputf("the %s has no data, or no known type; give it both, such as ROFDD_FLOAT32", name)
	}
	a := &call.Array{First: from.data, Type: sample.Of(types[from._type]), Swapped: from.swapped != 0}
	if from.strides != nil {
		s := unsafe.Slice(from.strides, 4)
		a.Channel, a.Step = int(s[0]), geom.Point{Z: int(s[1]), Y: int(s[2]), X: int(s[3])}
		return a, nil
	}
	n := a.Type.Size
	a.Channel, a.Step = n*size.X*size.Y*size.Z, geom.Point{Z: n * size.X * size.Y, Y: n * size.X, X: n}
	return a, nil
}
