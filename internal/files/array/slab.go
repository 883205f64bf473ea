package array

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Slab is a box of an array.
type Slab struct{ Start, Count []int }

// Len is the number of values.
func (s Slab) Len() int {
	n := 1
	for _, count := range s.Count {
		n *= count
	}
	return n
}

// Blocks cuts a slab into those of at most that shape, in the order of storage. Each is the caller's to keep.
func (s Slab) Blocks(shape []int) iter.Seq[Slab] {
	return func(yield func(Slab) bool) {
		for at := make([]int, len(shape)); s.Len() > 0; {
			block := Slab{make([]int, len(at)), make([]int, len(at))}
			for i := range at {
				block.Start[i], block.Count[i] = s.Start[i]+at[i], min(shape[i], s.Count[i]-at[i])
			}
			if !yield(block) {
				return
			}
			i := len(at) - 1
			for ; i >= 0 && at[i]+shape[i] >= s.Count[i]; i-- {
				at[i] = 0
			}
			if i < 0 {
				return
			}
			at[i] += shape[i]
		}
	}
}

// BlockShape returns a block of about that many values of a slab, to be copied
// between two orders of its axes. The block has long runs in both, which list the axes slowest first.
func BlockShape(count []int, values int, orders ...[]int) []int {
	shape := slices.Repeat([]int{1}, len(count))
	for size, grown := 1, true; grown; {
		grown = false
		for _, order := range orders {
			for _, i := range slices.Backward(order) {
				if shape[i] == count[i] {
					continue
				}
				if longer := min(2*shape[i], count[i]); size/shape[i]*longer <= values {
					size, shape[i], grown = size/shape[i]*longer, longer, true
				}
				break
			}
		}
	}
	return shape
}

// InOrder returns the order that leaves n axes as they are.
func InOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// Pick returns the elements of a list in an order.
func Pick[T any](list []T, order []int) []T {
	picked := make([]T, len(order))
	for i, k := range order {
		picked[i] = list[k]
	}
	return picked
}

// Transpose returns the values of a shape with its axes in an order: the same slice, if none has to move.
func Transpose(values []float64, shape, order []int) []float64 {
	if long := slices.DeleteFunc(slices.Clone(order), func(i int) bool { return shape[i] == 1 }); slices.IsSorted(long) {
		return values
	}
	moved := make([]float64, 0, len(values))
	walk(Pick(shape, order), Pick(strides(shape), order), 0, func(at, count, step int) {
		for i := range count {
			moved = append(moved, values[at+i*step])
		}
	})
	return moved
}

func strides(shape []int) []int { return Steps(shape, 1, false) }

// walk visits the rows of a box whose axes have those steps.
func walk(count, step []int, at int, row func(at, count, step int)) {
	switch len(count) {
	case 0:
		row(at, 1, 1)
	case 1:
		row(at, count[0], step[0])
	default:
		for i := range count[0] {
			walk(count[1:], step[1:], at+i*step[0], row)
		}
	}
}

// Describe writes a shape as "3 x 4".
func Describe(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " x ")
}

// Steps returns the elements from one to the next along each axis of a shape, for values of a size.
func Steps(shape []int, size int, fortran bool) []int {
	steps, order := make([]int, len(shape)), InOrder(len(shape))
	if !fortran {
		slices.Reverse(order)
	}
	for _, i := range order {
		steps[i], size = size, size*shape[i]
	}
	return steps
}

// Move copies a box of values, each of size elements, between two layouts.
func Move[T any](to []T, toSteps []int, from []T, fromSteps, count []int, size int) {
	switch {
	case len(count) == 0:
		copy(to[:size], from)
	case len(count) == 1 && toSteps[0] == size && fromSteps[0] == size:
		copy(to[:count[0]*size], from)
	default:
		for i := range count[0] {
			Move(to[i*toSteps[0]:], toSteps[1:], from[i*fromSteps[0]:], fromSteps[1:], count[1:], size)
		}
	}
}
