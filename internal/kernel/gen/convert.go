package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// conversions emits the vector part of kernel.Convert.
func conversions() {
	conversion("widen", "to *float64, from *float32", 8, 4, func(to, from operand.Mem, v, factor reg.VecVirtual) {
		build.VCVTPS2PD(from, v)
		build.VMULPD(factor, v, v)
		build.VMOVUPD(v, to)
	})
	conversion("narrow", "to *float32, from *float64", 4, 8, func(to, from operand.Mem, v, factor reg.VecVirtual) {
		build.VMULPD(from, factor, v)
		build.VCVTPD2PSY(v, v.AsX())
		build.VMOVUPS(v.AsX(), to)
	})
}

func conversion(name, pointers string, toSize, fromSize uint8, body func(to, from operand.Mem, v, factor reg.VecVirtual)) {
	build.TEXT(name, build.NOSPLIT, "func("+pointers+", n int, factor float64)")
	load := func(parameter string) reg.Register { return build.Load(build.Param(parameter), build.GP64()) }
	to, from, n, i, factor := load("to"), load("from"), load("n"), build.GP64(), build.YMM()
	address, err := build.Param("factor").Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(address.Addr, factor)
	build.XORQ(i, i)
	build.Label("vector")
	body(operand.Mem{Base: to, Index: i, Scale: toSize}, operand.Mem{Base: from, Index: i, Scale: fromSize}, build.YMM(), factor)
	build.ADDQ(operand.U8(4), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef("vector"))
	build.VZEROUPPER()
	build.RET()
}
