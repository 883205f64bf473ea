package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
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

// target is an instruction set, a precision and a penalty. Its methods are vector
// arithmetic: each emits instructions and returns the registers of the result.
//
// They work on a batch of adjacent vectors in lockstep. A sweep is one long
// chain of dependent instructions, and interleaving a few hides its latency.
type target struct {
	wide   bool // AVX-512, else AVX2
	double bool // float64, else float32
	rough  bool // projections take the estimate of a root as it is
	batch  int
	variant
}

func (t *target) set() string {
	if t.wide {
		return "AVX512"
	}
	return "AVX2"
}

func (t *target) suffix() string {
	return fmt.Sprintf("%s%sF%d", strings.Join(t.names(), ""), t.set(), 8*t.size())
}

func (t *target) level() level {
	if t.wide {
		return avx512
	}
	return avx2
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
		return asm.ZMM()
	}
	return asm.YMM()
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
	for k, o := range operands {
		if o, ok := o.(indirect); ok {
			operands[k] = o.resolve()
		}
	}
	for i := range t.batch {
		ith := make([]op, len(operands))
		for k, o := range operands {
			switch o := o.(type) {
			case vec:
				ith[k] = o[i%len(o)]
			case whole:
				ith[k] = o.Mem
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

func (t *target) load(from op) vec    { return t.apply(asm.VMOVUPS, asm.VMOVUPD, from) }
func (t *target) store(v vec, to op)  { t.each(asm.VMOVUPS, asm.VMOVUPD, v, to) }
func (t *target) add(a vec, b op) vec { return t.apply(asm.VADDPS, asm.VADDPD, b, a) }
func (t *target) sub(a vec, b op) vec { return t.apply(asm.VSUBPS, asm.VSUBPD, b, a) }
func (t *target) mul(a vec, b op) vec { return t.apply(asm.VMULPS, asm.VMULPD, b, a) }
func (t *target) sqrt(a vec) vec      { return t.apply(asm.VSQRTPS, asm.VSQRTPD, a) }
func (t *target) isNumber(a vec) vec  { return t.compare(ordered, a, a) }

func (t *target) loadAll(planes []operand.Mem) (field []vec) {
	for _, m := range planes {
		field = append(field, t.load(m))
	}
	return field
}

func (t *target) storeAll(field []vec, planes []operand.Mem) {
	for i, x := range field {
		t.store(x, planes[i])
	}
}

func (t *target) norm2(field []vec) vec {
	sum := t.mul(field[0], field[0])
	for _, x := range field[1:] {
		sum = t.addProduct(sum, x, x)
	}
	return sum
}

// addProduct returns sum + a*b in the registers of sum.
func (t *target) addProduct(sum, a vec, b op) vec {
	return t.update(sum, asm.VFMADD231PS, asm.VFMADD231PD, b, a)
}

// subProduct returns sum - a*b in the registers of sum.
func (t *target) subProduct(sum, a vec, b op) vec {
	return t.update(sum, asm.VFNMADD231PS, asm.VFNMADD231PD, b, a)
}

// scaleAdd returns a*b + c in the registers of a.
func (t *target) scaleAdd(a, b vec, c op) vec {
	return t.update(a, asm.VFMADD213PS, asm.VFMADD213PD, c, b)
}

// constants holds the data symbol of each number that has been used.
var constants = map[float64]operand.Mem{}

func (t *target) constant(x float64) vec {
	if _, ok := constants[x]; !ok {
		constants[x] = asm.ConstData(fmt.Sprintf("constant%d", len(constants)), operand.F64(x))
	}
	return t.scalar(constants[x])
}

// stored returns a constant as an operand in memory where registers are scarce.
func (t *target) stored(x float64) op {
	if t.wide {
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

// whole is a vector in memory that serves every vector of the batch.
type whole struct{ operand.Mem }

var vectors = map[float64]whole{}

// scalar broadcasts a float64 from memory, in the target's precision.
func (t *target) scalar(m operand.Mem) vec {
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

func (t *target) compare(predicate operand.U8, a, b vec) vec {
	mask := t.fresh()
	if t.wide {
		for i := range mask {
			mask[i] = asm.K()
		}
	}
	return t.update(mask, asm.VCMPPS, asm.VCMPPD, predicate, b, a)
}

// keep returns a where the mask is set and zero elsewhere.
func (t *target) keep(mask, a vec) vec {
	if !t.wide {
		return t.apply(asm.VANDPS, asm.VANDPD, mask, a)
	}
	return t.apply(
		func(o ...op) { asm.VMOVAPS_Z(o[0], o[1], o[2]) },
		func(o ...op) { asm.VMOVAPD_Z(o[0], o[1], o[2]) }, a, mask)
}

// ascend returns p + step*d, taking a NaN in d as zero.
func (t *target) ascend(p op, step, d vec) vec {
	mask := t.isNumber(d)
	if !t.wide {
		return t.scaleAdd(t.keep(mask, d), step, p)
	}
	return t.update(t.load(p), asm.VFMADD231PS, asm.VFMADD231PD, d, step, mask)
}

// shiftIn returns v moved up by one lane, behind the last lane of carry, and
// leaves the last vector of v in carry.
func (t *target) shiftIn(carry reg.Register, v vec) vec {
	previous := append(vec{carry}, v[:len(v)-1]...)
	defer asm.VMOVAPS(v[len(v)-1], carry)
	if t.wide {
		return t.apply(asm.VALIGND, asm.VALIGNQ, operand.U8(t.bytes()/t.size()-1), previous, v)
	}
	straddle := func(o ...op) { asm.VPERM2F128(operand.U8(0x21), o[0], o[1], o[2]) }
	return t.apply(asm.VPALIGNR, asm.VPALIGNR, operand.U8(16-t.size()), t.apply(straddle, straddle, v, previous), v)
}

// accumulate adds the lanes of v to those of sum, which are float64.
func (t *target) accumulate(sum, v vec) {
	if !t.double {
		v = t.apply(func(o ...op) {
			all, wide := o[0].(reg.VecVirtual), t.register()
			low, high := all.AsX(), wide.AsX()
			if t.wide {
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

// projector loads the constants of the projection onto the unit ball, and
// returns a function that projects in place. Unless it is rough, a point inside
// the ball does not move by a single bit.
func (t *target) projector() func(field []vec) {
	one := t.constant(1)
	scale := func(field []vec, factor vec, mask ...op) {
		for _, x := range field {
			t.update(x, asm.VMULPS, asm.VMULPD, append([]op{factor, x}, mask...)...)
		}
	}
	if t.double && !t.wide {
		return func(field []vec) {
			length := t.sqrt(t.apply(nil, asm.VMAXPD, one, t.norm2(field)))
			scale(field, t.apply(nil, asm.VDIVPD, length, one))
		}
	}
	if t.rough {
		return func(field []vec) {
			estimate := instruction(asm.VRSQRT14PS)
			if !t.wide {
				estimate = func(o ...op) { asm.VRSQRTPS(o[0], o[1]) }
			}
			scale(field, t.apply(asm.VMINPS, nil, one, t.apply(estimate, nil, t.norm2(field))))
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
	return func(field []vec) {
		n := t.norm2(field)
		if t.wide {
			outside := t.compare(greater, n, one)
			scale(field, refine(t.apply(asm.VRSQRT14PS, asm.VRSQRT14PD, n), n), outside)
			return
		}
		// The mask comes last, since sixteen registers have no room for it beside the Newton step.
		r := refine(t.apply(func(o ...op) { asm.VRSQRTPS(o[0], o[1]) }, nil, n), n)
		scale(field, t.apply(func(o ...op) { asm.VBLENDVPS(o[0], o[1], o[2], o[3]) }, nil, t.compare(greater, n, one), r, one))
	}
}
