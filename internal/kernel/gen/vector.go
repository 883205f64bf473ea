package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	// op is an operand of avo, or a vec.
	op = operand.Op
	// instruction is an assembler mnemonic that takes any operands.
	instruction func(...op)
)

// vec is a register for each vector of the batch, or one that serves them all.
type vec []reg.Register

func (vec) Asm() string { panic("a vec must go through target.each") }

// Predicates of VCMPPS and VCMPPD.
const (
	ordered = operand.U8(7)
	greater = operand.U8(30)
)

// target is an instruction set and a precision. Its methods are vector
// arithmetic: each emits instructions and returns the registers of the result.
//
// They work on a batch of adjacent vectors in lockstep. A sweep is one long
// chain of dependent instructions, and interleaving a few hides its latency.
type target struct {
	wide   bool // AVX-512, else AVX2
	double bool // float64, else float32
	batch  int
}

func (t *target) suffix() string {
	set := "AVX2"
	if t.wide {
		set = "AVX512"
	}
	return fmt.Sprintf("%sF%d", set, 8*t.size())
}

// size is the bytes in a lane.
func (t *target) size() int {
	if t.double {
		return 8
	}
	return 4
}

// bytes is the bytes in a vector.
func (t *target) bytes() int {
	if t.wide {
		return 64
	}
	return 32
}

func (t *target) register() reg.VecVirtual {
	if t.wide {
		return build.ZMM()
	}
	return build.YMM()
}

func (t *target) fresh() vec {
	v := make(vec, t.batch)
	for i := range v {
		v[i] = t.register()
	}
	return v
}

// each emits the instruction of the target's precision for each vector of the batch.
func (t *target) each(single, double instruction, operands ...op) {
	if t.double {
		single = double
	}
	for i := range t.batch {
		ith := make([]op, len(operands))
		for k, o := range operands {
			switch o := o.(type) {
			case vec:
				ith[k] = o[i%len(o)]
			case operand.Mem:
				ith[k] = o.Offset(i * t.bytes())
			default:
				ith[k] = o
			}
		}
		single(ith...)
	}
}

// apply emits an instruction that writes new registers.
func (t *target) apply(single, double instruction, operands ...op) vec {
	r := t.fresh()
	t.each(single, double, append(operands, r)...)
	return r
}

// update emits an instruction that reads and writes the registers of r.
func (t *target) update(r vec, single, double instruction, operands ...op) vec {
	t.each(single, double, append(operands, r)...)
	return r
}

func (t *target) load(from op) vec    { return t.apply(build.VMOVUPS, build.VMOVUPD, from) }
func (t *target) store(v vec, to op)  { t.each(build.VMOVUPS, build.VMOVUPD, v, to) }
func (t *target) add(a vec, b op) vec { return t.apply(build.VADDPS, build.VADDPD, b, a) }
func (t *target) sub(a vec, b op) vec { return t.apply(build.VSUBPS, build.VSUBPD, b, a) }
func (t *target) mul(a vec, b op) vec { return t.apply(build.VMULPS, build.VMULPD, b, a) }
func (t *target) sqrt(a vec) vec      { return t.apply(build.VSQRTPS, build.VSQRTPD, a) }
func (t *target) norm2(a, b vec) vec  { return t.addProduct(t.mul(a, a), b, b) }
func (t *target) isNumber(a vec) vec  { return t.compare(ordered, a, a) }

// addProduct returns sum + a*b in the registers of sum.
func (t *target) addProduct(sum, a vec, b op) vec {
	return t.update(sum, build.VFMADD231PS, build.VFMADD231PD, b, a)
}

// subProduct returns sum - a*b in the registers of sum.
func (t *target) subProduct(sum, a vec, b op) vec {
	return t.update(sum, build.VFNMADD231PS, build.VFNMADD231PD, b, a)
}

// scaleAdd returns a*b + c in the registers of a.
func (t *target) scaleAdd(a, b vec, c op) vec {
	return t.update(a, build.VFMADD213PS, build.VFMADD213PD, c, b)
}

// constants holds the data symbol of each number that has been used.
var constants = map[float64]operand.Mem{}

func (t *target) constant(x float64) vec {
	if _, ok := constants[x]; !ok {
		constants[x] = build.ConstData(fmt.Sprintf("constant%d", len(constants)), operand.F64(x))
	}
	return t.scalar(constants[x])
}

// scalar broadcasts a float64 from memory, in the target's precision.
func (t *target) scalar(m operand.Mem) vec {
	r := t.register()
	if t.double {
		build.VBROADCASTSD(m, r)
		return vec{r}
	}
	build.VMOVSD(m, r.AsX())
	build.VCVTSD2SS(r.AsX(), r.AsX(), r.AsX())
	build.VBROADCASTSS(r.AsX(), r)
	return vec{r}
}

func (t *target) compare(predicate operand.U8, a, b vec) vec {
	mask := t.fresh()
	if t.wide {
		for i := range mask {
			mask[i] = build.K()
		}
	}
	return t.update(mask, build.VCMPPS, build.VCMPPD, predicate, b, a)
}

// keep returns a where the mask is set and zero elsewhere.
func (t *target) keep(mask, a vec) vec {
	if !t.wide {
		return t.apply(build.VANDPS, build.VANDPD, mask, a)
	}
	return t.apply(
		func(o ...op) { build.VMOVAPS_Z(o[0], o[1], o[2]) },
		func(o ...op) { build.VMOVAPD_Z(o[0], o[1], o[2]) }, a, mask)
}

// ascend returns p + step*d, taking a NaN in d as zero.
func (t *target) ascend(p op, step, d vec) vec {
	mask := t.isNumber(d)
	if !t.wide {
		return t.scaleAdd(t.keep(mask, d), step, p)
	}
	return t.update(t.load(p), build.VFMADD231PS, build.VFMADD231PD, d, step, mask)
}

// shiftIn returns v moved up by one lane, behind the last lane of carry, and
// leaves the last vector of v in carry.
func (t *target) shiftIn(carry reg.Register, v vec) vec {
	previous := append(vec{carry}, v[:len(v)-1]...)
	defer build.VMOVAPS(v[len(v)-1], carry)
	if t.wide {
		return t.apply(build.VALIGND, build.VALIGNQ, operand.U8(t.bytes()/t.size()-1), previous, v)
	}
	straddle := func(o ...op) { build.VPERM2F128(operand.U8(0x21), o[0], o[1], o[2]) }
	return t.apply(build.VPALIGNR, build.VPALIGNR, operand.U8(16-t.size()), t.apply(straddle, straddle, v, previous), v)
}

// accumulate adds the lanes of v to those of sum, which are float64.
func (t *target) accumulate(sum, v vec) {
	if !t.double {
		v = t.apply(func(o ...op) {
			all, wide := o[0].(reg.VecVirtual), t.register()
			low, high := all.AsX(), wide.AsX()
			if t.wide {
				low, high = all.AsY(), wide.AsY()
				build.VEXTRACTF32X8(operand.U8(1), all, high)
			} else {
				build.VEXTRACTF128(operand.U8(1), all, high)
			}
			build.VCVTPS2PD(high, wide)
			build.VCVTPS2PD(low, o[1])
			build.VADDPD(wide, o[1], o[1])
		}, nil, v)
	}
	t.update(sum, build.VADDPD, build.VADDPD, v, sum)
}

// projector loads the constants of the projection onto the unit disc, and
// returns a function that projects in place. A point that is inside the disc
// does not move by a single bit.
func (t *target) projector() func(a, b vec) {
	one := t.constant(1)
	scale := func(a, b, factor vec, mask ...op) {
		for _, x := range []vec{a, b} {
			t.update(x, build.VMULPS, build.VMULPD, append([]op{factor, x}, mask...)...)
		}
	}
	if t.double && !t.wide {
		return func(a, b vec) {
			length := t.sqrt(t.apply(nil, build.VMAXPD, one, t.norm2(a, b)))
			scale(a, b, t.apply(nil, build.VDIVPD, length, one))
		}
	}
	minusHalf, threeHalves := t.constant(-0.5), t.constant(1.5)
	// refine improves an estimate r of 1/sqrt(n). Each Newton step doubles its 12 or 14 good bits.
	refine := func(r, n vec) vec {
		h := t.mul(n, minusHalf)
		for range t.size() / 4 {
			r = t.mul(r, t.scaleAdd(t.mul(r, r), h, threeHalves))
		}
		return r
	}
	return func(a, b vec) {
		n := t.norm2(a, b)
		outside := t.compare(greater, n, one)
		if t.wide {
			scale(a, b, refine(t.apply(build.VRSQRT14PS, build.VRSQRT14PD, n), n), outside)
			return
		}
		r := refine(t.apply(func(o ...op) { build.VRSQRTPS(o[0], o[1]) }, nil, n), n)
		scale(a, b, t.apply(func(o ...op) { build.VBLENDVPS(o[0], o[1], o[2], o[3]) }, nil, outside, r, one))
	}
}
