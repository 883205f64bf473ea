// Package fault ties an error to the exit status that it should lead to.
package fault

import (
	"errors"
	"fmt"
)

// Exit statuses other than success.
const (
	Failed       = 1
	BadInput     = 2
	NotConverged = 3
	Checkpointed = 75
)

type fault struct {
	error
	status int
}

func (f fault) Unwrap() error { return f.error }

// WithStatus marks an error with an exit status. Nil stays nil.
func WithStatus(status int, err error) error {
	if err == nil {
		return nil
	}
	return fault{err, status}
}

// Input marks an error as the fault of the usage or the input. Nil stays nil.
func Input(err error) error { return WithStatus(BadInput, err) }

// Inputf formats an error that is the fault of the usage or the input.
func Inputf(format string, args ...any) error { return Input(fmt.Errorf(format, args...)) }

// Status returns the exit status for an error: 0 for nil, and Failed for one with no mark.
func Status(err error) int {
	if err == nil {
		return 0
	}
	if f, ok := errors.AsType[fault](err); ok {
		return f.status
	}
	return Failed
}

type noMemory struct{ error }

func (e noMemory) Unwrap() error { return e.error }

// NoMemory marks an error as a lack of memory, which the library tells from others. The exit status stays.
func NoMemory(err error) error { return noMemory{err} }

// IsNoMemory reports whether an error has that mark.
func IsNoMemory(err error) bool { return errors.As(err, new(noMemory)) }
