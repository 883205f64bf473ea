package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86Conversions emits the vector part of convert.Floats.
func x86Conversions() ([]byte, error) {
	conversion("widen", "to *float64, from *float32", 8, 4, func(to, from operand.Mem, v, factor reg.VecVirtual) {
		asm.VCVTPS2PD(from, v)
		asm.VMULPD(factor, v, v)
		asm.VMOVUPD(v, to)
	})
	conversion("narrow", "to *float32, from *float64", 4, 8, func(to, from operand.Mem, v, factor reg.VecVirtual) {
		asm.VMULPD(from, factor, v)
		asm.VCVTPD2PSY(v, v.AsX())
		asm.VMOVUPS(v.AsX(), to)
	})
	return assemble()
}

func conversion(name, pointers string, toSize, fromSize uint8, body func(to, from operand.Mem, v, factor reg.VecVirtual)) {
	function(name, avx, "func("+pointers+", n int, factor float64)")
	load := func(parameter string) reg.Register { return asm.Load(asm.Param(parameter), asm.GP64()) }
	to, from, n, i, factor := load("to"), load("from"), load("n"), asm.GP64(), asm.YMM()
	address, err := asm.Param("factor").Resolve()
	if err != nil {
		panic(err)
	}
	asm.VBROADCASTSD(address.Addr, factor)
	asm.XORQ(i, i)
	asm.Label("vector")
	body(operand.Mem{Base: to, Index: i, Scale: toSize}, operand.Mem{Base: from, Index: i, Scale: fromSize}, asm.YMM(), factor)
	asm.ADDQ(operand.U8(4), i)
	asm.CMPQ(i, n)
	asm.JLT(operand.LabelRef("vector"))
	asm.VZEROUPPER()
	asm.RET()
}
