package main

import (
	"fmt"
	"strings"
)

// set is an instruction set, by its name in the names of functions.
type set string

const (
	setAVX2   set = "AVX2"
	setAVX512 set = "AVX512"
	setNEON   set = "NEON"
)

// lineBytes is the cache line of package kernel. A row is a whole number of them.
const lineBytes = 64

// target is an instruction set, a precision and a penalty.
type target struct {
	set    set
	double bool // float64, else float32
	rough  bool // projections may miss the ball's edge by 4e-4
	solid  bool // no difference is NaN
	batch  int
	variant
}

func (t *target) suffix() string {
	return fmt.Sprintf("%s%sF%d", strings.Join(t.names(), ""), t.set, 8*t.size())
}

// singly emits something for one vector, in place of the batch.
func singly[T any](t *target, emit func() T) T {
	defer func(batch int) { t.batch = batch }(t.batch)
	t.batch = 1
	return emit()
}

// size is the bytes in a lane.
func (t *target) size() int {
	if t.double {
		return 8
	}
	return 4
}

type (
	// vec is a machine's register for each vector of the batch, or one that serves them all.
	vec []any
	// op is a vec, or vectors in memory as their machine describes them.
	op = any
)

// machine is all that a kernel's description knows of an instruction set.
type machine interface {
	operands
	arithmetic
}

// operands are set up before the loop, from the fields of kernel.call.
type operands interface {
	// plane returns the current vectors of a plane.
	plane(name string) op
	// moved returns a plane's vectors a "stride" or a "slice" ahead, or back if the sign is negative.
	moved(name string, sign int, step string) op
	// beside returns a plane's vectors one pixel to the right.
	beside(plane op) op
	// near returns a plane's vectors at a neighbour. It never runs out of registers, and may cost a little more.
	near(name string, by shift) op
	// profile returns the current vectors of a row that serves every row.
	profile(name string) op
	// scalar and constant fill a vector with a number, in the target's precision.
	scalar(name string) vec
	constant(x float64) vec
	// spare moves such a vector to the stack where registers are scarce.
	spare(v vec) op
	// sum returns the register of a running float64 sum.
	sum(i int) vec
	// shifter returns a function that takes some new vectors, and returns their left neighbours.
	// At the start of a row it calls stored, for the vector that lies before the first.
	shifter(stored func() vec) func(vec) vec
	// prefetcher returns a function that asks for one line of memory for each batch.
	//
	// Each row also asks for what lies to its left. The sweeps that follow start
	// there, in a strip that has long left the cache.
	prefetcher() func()
	// projector returns a function that projects a field of squared length n
	// onto the unit ball, in place. Unless it is rough, a point inside the ball
	// does not move by a single bit.
	projector() func(field []vec, n vec)
}

// arithmetic emits instructions and returns the registers of the result.
//
// It works on a batch of adjacent vectors in lockstep. A sweep is one long
// chain of dependent instructions, and interleaving a few hides its latency.
type arithmetic interface {
	// load returns a copy in new registers.
	load(from op) vec
	store(v vec, to op)
	add(a vec, b op) vec
	sub(a vec, b op) vec
	mul(a vec, b op) vec
	div(a vec, b op) vec
	min(a vec, b op) vec
	max(a vec, b op) vec
	sqrt(a vec) vec
	// clamp works in place.
	clamp(x, low, high vec)
	// addProduct and subProduct return sum + a*b and sum - a*b in the registers of sum.
	addProduct(sum, a vec, b op) vec
	subProduct(sum, a vec, b op) vec
	// scaleAdd returns a*b + c, and may overwrite a.
	scaleAdd(a, b vec, c op) vec
	// isNumber returns a mask, and keep returns a where it is set and zero elsewhere.
	isNumber(a vec) vec
	keep(mask, a vec) vec
	// ascend returns p + step*d, taking a NaN in d as zero.
	ascend(p op, step, d vec) vec
	// accumulate adds the lanes of v to those of a sum.
	accumulate(sum, v vec)
}
