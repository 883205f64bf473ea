// Package collective lets the ranks of a job share facts and failures. Every
// rank must make the same calls in the same order.
package collective

import (
	"encoding/json"
	"errors"
	"fmt"
	"unsafe"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
)

// gatherBytes returns the data of every rank. Each rank writes its own slot of
// a vector of zeros, so one sum carries them all.
func gatherBytes(t halo.Transport, own []byte) [][]byte {
	sizes := make([]int64, t.Size())
	sizes[t.Rank()] = int64(len(own))
	t.Sum(sizes)
	var total int64
	for _, n := range sizes {
		total += n
	}
	all := make([][]byte, t.Size())
	if total == 0 {
		return all
	}
	words := make([]int64, (total+7)/8)
	free := unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), total)
	for rank, n := range sizes {
		all[rank], free = free[:n], free[n:]
	}
	copy(all[t.Rank()], own)
	t.Sum(words)
	return all
}

// Gather returns the value of every rank. JSON must be able to hold it.
func Gather[T any](t halo.Transport, own T) []T { return decode[T](gatherBytes(t, encode(own))) }

// Broadcast returns the value of rank 0. JSON must be able to hold it.
func Broadcast[T any](t halo.Transport, value T) T {
	var own []byte
	if t.Rank() == 0 {
		own = encode(value)
	}
	return decode[T](gatherBytes(t, own)[:1])[0]
}

func encode(value any) []byte {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return data
}

func decode[T any](all [][]byte) []T {
	values := make([]T, len(all))
	for i, data := range all {
		if err := json.Unmarshal(data, &values[i]); err != nil {
			panic(err)
		}
	}
	return values
}

// Any reports whether the condition holds on some rank.
func Any(t halo.Transport, condition bool) bool {
	votes := []int64{0}
	if condition {
		votes[0] = 1
	}
	t.Sum(votes)
	return votes[0] > 0
}

// Agree returns on every rank the error of the lowest rank that has one.
func Agree(t halo.Transport, err error) error {
	if !Any(t, err != nil) {
		return nil
	}
	var own []byte
	if err != nil {
		own = append([]byte{byte(fault.Status(err))}, err.Error()...)
	}
	for rank, data := range gatherBytes(t, own) {
		if len(data) == 0 {
			continue
		}
		if rank != t.Rank() {
			err = fault.WithStatus(int(data[0]), errors.New(string(data[1:])))
		}
		if rank != 0 {
			err = fmt.Errorf("rank %d: %w", rank, err)
		}
		break
	}
	return err
}

// OnRoot runs f on rank 0 alone, and gives every rank its error.
func OnRoot(t halo.Transport, f func() error) error {
	var err error
	if t.Rank() == 0 {
		err = f()
	}
	return Agree(t, err)
}
