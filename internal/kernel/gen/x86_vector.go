package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// instruction is an assembler mnemonic that takes any operands.
type instruction func(...operand.Op)

// Predicates of VCMPPS and VCMPPD.
const (
	ordered = operand.U8(7)
	greater = operand.U8(30)
)

func (t *x86) wide() bool { return t.set == setAVX512 }

func (t *x86) level() level {
	if t.wide() {
		return avx512
	}
	return avx2
}

// bytes is the bytes in a vector.
func (t *x86) bytes() int {
	if t.wide() {
		return 64
	}
	return 32
}

func (t *x86) register() reg.VecVirtual {
	if t.wide() {
		return asm.ZMM()
	}
	return asm.YMM()
}

func (t *x86) fresh() vec {
	v := make(vec, t.batch)
	for i := range v {
		v[i] = t.register()
	}
	return v
}

// each emits the instruction of the target's precision for each vector of the batch.
func (t *x86) each(single, double instruction, operands ...op) {
	if t.double {
		single = double
	}
	for k, o := range operands {
		if o, ok := o.(indirect); ok {
			operands[k] = o.resolve()
		}
	}
	for i := range t.batch {
		ith := make([]operand.Op, len(operands))
		for k, o := range operands {
			switch o := o.(type) {
			case vec:
				ith[k] = o[i%len(o)].(reg.Register)
			case whole:
				ith[k] = o.Mem
			case operand.Mem:
				ith[k] = o.Offset(i * t.bytes())
			default:
				ith[k] = o.(operand.Op)
			}
		}
		single(ith...)
	}
}

// apply emits an instruction that writes new registers.
func (t *x86) apply(single, double instruction, operands ...op) vec {
	r := t.fresh()
	t.each(single, double, append(operands, r)...)
	return r
}

// update emits an instruction that reads and writes the registers of r.
func (t *x86) update(r vec, single, double instruction, operands ...op) vec {
	t.each(single, double, append(operands, r)...)
	return r
}

func (t *x86) load(from op) vec    { return t.apply(asm.VMOVUPS, asm.VMOVUPD, from) }
func (t *x86) store(v vec, to op)  { t.each(asm.VMOVUPS, asm.VMOVUPD, v, to) }
func (t *x86) add(a vec, b op) vec { return t.apply(asm.VADDPS, asm.VADDPD, b, a) }
func (t *x86) sub(a vec, b op) vec { return t.apply(asm.VSUBPS, asm.VSUBPD, b, a) }
func (t *x86) mul(a vec, b op) vec { return t.apply(asm.VMULPS, asm.VMULPD, b, a) }
func (t *x86) div(a vec, b op) vec { return t.apply(asm.VDIVPS, asm.VDIVPD, b, a) }
func (t *x86) min(a vec, b op) vec { return t.apply(asm.VMINPS, asm.VMINPD, b, a) }
func (t *x86) max(a vec, b op) vec { return t.apply(asm.VMAXPS, asm.VMAXPD, b, a) }
func (t *x86) sqrt(a vec) vec      { return t.apply(asm.VSQRTPS, asm.VSQRTPD, a) }
func (t *x86) isNumber(a vec) vec  { return t.compare(ordered, a, a) }

func (t *x86) clamp(x, low, high vec) {
	t.update(x, asm.VMAXPS, asm.VMAXPD, low, x)
	t.update(x, asm.VMINPS, asm.VMINPD, high, x)
}

func (t *x86) addProduct(sum, a vec, b op) vec {
	return t.update(sum, asm.VFMADD231PS, asm.VFMADD231PD, b, a)
}

func (t *x86) subProduct(sum, a vec, b op) vec {
	return t.update(sum, asm.VFNMADD231PS, asm.VFNMADD231PD, b, a)
}

func (t *x86) scaleAdd(a, b vec, c op) vec {
	return t.update(a, asm.VFMADD213PS, asm.VFMADD213PD, c, b)
}

// constants holds the data symbol of each number that has been used.
var constants = map[float64]operand.Mem{}

func (t *x86) constant(x float64) vec {
	if _, ok := constants[x]; !ok {
		constants[x] = asm.ConstData(fmt.Sprintf("constant%d", len(constants)), operand.F64(x))
	}
	return t.broadcast(constants[x])
}

// stored returns a constant as an operand in memory where registers are scarce.
func (t *x86) stored(x float64) op {
	if t.wide() {
		return t.constant(x)
	}
	if _, ok := vectors[x]; !ok {
		vectors[x] = whole{asm.StaticGlobal(fmt.Sprintf("vector%d", len(vectors)))}
		asm.DataAttributes(attr.RODATA | attr.NOPTR)
		for range t.bytes() / t.size() {
			asm.AppendDatum(operand.F32(x))
		}
	}
	return vectors[x]
}

func (t *x86) spare(v vec) op {
	if t.wide() {
		return v
	}
	m := asm.AllocLocal(t.bytes())
	asm.VMOVUPS(v[0].(reg.Register), m)
	return whole{m}
}

// whole is a vector in memory that serves every vector of the batch.
type whole struct{ operand.Mem }

var vectors = map[float64]whole{}

// broadcast fills a vector with a float64 from memory, in the target's precision.
func (t *x86) broadcast(m operand.Mem) vec {
	r := t.register()
	if t.double {
		asm.VBROADCASTSD(m, r)
		return vec{r}
	}
	asm.VMOVSD(m, r.AsX())
	asm.VCVTSD2SS(r.AsX(), r.AsX(), r.AsX())
	asm.VBROADCASTSS(r.AsX(), r)
	return vec{r}
}

func (t *x86) compare(predicate operand.U8, a, b vec) vec {
	mask := t.fresh()
	if t.wide() {
		for i := range mask {
			mask[i] = asm.K()
		}
	}
	return t.update(mask, asm.VCMPPS, asm.VCMPPD, predicate, b, a)
}

func (t *x86) keep(mask, a vec) vec {
	if !t.wide() {
		return t.apply(asm.VANDPS, asm.VANDPD, mask, a)
	}
	return t.apply(
		func(o ...operand.Op) { asm.VMOVAPS_Z(o[0], o[1], o[2]) },
		func(o ...operand.Op) { asm.VMOVAPD_Z(o[0], o[1], o[2]) }, a, mask)
}

func (t *x86) ascend(p op, step, d vec) vec {
	mask := t.isNumber(d)
	if !t.wide() {
		return t.scaleAdd(t.keep(mask, d), step, p)
	}
	return t.update(t.load(p), asm.VFMADD231PS, asm.VFMADD231PD, d, step, mask)
}

// shiftIn returns v moved up by one lane, behind the last lane of carry, and
// leaves the last vector of v in carry.
func (t *x86) shiftIn(carry reg.Register, v vec) vec {
	previous := append(vec{carry}, v[:len(v)-1]...)
	defer asm.VMOVAPS(v[len(v)-1].(reg.Register), carry)
	if t.wide() {
		return t.apply(asm.VALIGND, asm.VALIGNQ, operand.U8(t.bytes()/t.size()-1), previous, v)
	}
	straddle := func(o ...operand.Op) { asm.VPERM2F128(operand.U8(0x21), o[0], o[1], o[2]) }
	return t.apply(asm.VPALIGNR, asm.VPALIGNR, operand.U8(16-t.size()), t.apply(straddle, straddle, v, previous), v)
}

func (t *x86) accumulate(sum, v vec) {
	if !t.double {
		v = t.apply(func(o ...operand.Op) {
			all, wide := o[0].(reg.VecVirtual), t.register()
			low, high := all.AsX(), wide.AsX()
			if t.wide() {
				low, high = all.AsY(), wide.AsY()
				asm.VEXTRACTF32X8(operand.U8(1), all, high)
			} else {
				asm.VEXTRACTF128(operand.U8(1), all, high)
			}
			asm.VCVTPS2PD(high, wide)
			asm.VCVTPS2PD(low, o[1])
			asm.VADDPD(wide, o[1], o[1])
		}, nil, v)
	}
	t.update(sum, asm.VADDPD, asm.VADDPD, v, sum)
}

func (t *x86) projector() func(field []vec, n vec) {
	one := t.constant(1)
	scale := func(field []vec, factor vec, mask ...op) {
		for _, x := range field {
			t.update(x, asm.VMULPS, asm.VMULPD, append([]op{factor, x}, mask...)...)
		}
	}
	if t.double && !t.wide() {
		return func(field []vec, n vec) {
			length := t.sqrt(t.apply(nil, asm.VMAXPD, one, n))
			scale(field, t.apply(nil, asm.VDIVPD, length, one))
		}
	}
	if t.rough {
		return func(field []vec, n vec) {
			estimate := instruction(asm.VRSQRT14PS)
			if !t.wide() {
				estimate = func(o ...operand.Op) { asm.VRSQRTPS(o[0], o[1]) }
			}
			scale(field, t.apply(asm.VMINPS, nil, one, t.apply(estimate, nil, n)))
		}
	}
	minusHalf, threeHalves := t.stored(-0.5), t.stored(1.5)
	// refine improves an estimate r of 1/sqrt(n). Each Newton step doubles its 12 or 14 good bits.
	refine := func(r, n vec) vec {
		h := t.mul(n, minusHalf)
		for range t.size() / 4 {
			r = t.mul(r, t.scaleAdd(t.mul(r, r), h, threeHalves))
		}
		return r
	}
	return func(field []vec, n vec) {
		if t.wide() {
			outside := t.compare(greater, n, one)
			scale(field, refine(t.apply(asm.VRSQRT14PS, asm.VRSQRT14PD, n), n), outside)
			return
		}
		// The mask comes last, since sixteen registers have no room for it beside the Newton step.
		r := refine(t.apply(func(o ...operand.Op) { asm.VRSQRTPS(o[0], o[1]) }, nil, n), n)
		scale(field, t.apply(func(o ...operand.Op) { asm.VBLENDVPS(o[0], o[1], o[2], o[3]) }, nil, t.compare(greater, n, one), r, one))
	}
}
