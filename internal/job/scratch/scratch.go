// Package scratch opens the files that a solve or a group works in. They have no names, so their errors say where they are.
package scratch

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/kernel"
	"github.com/rofdd/rofdd/solver"
)

// A Place is a folder for scratch.
type Place struct {
	Folder        string
	Named         bool          // by the user, so it is made if it is missing
	Where, Advice string        // for errors: "in /tmp", and the way out
	Cancel        kernel.Cancel // breaks off whatever uses its files
}

// Open makes a file of that size.
func (p Place) Open(bytes int64) (_ solver.ScratchFile, err error) {
	var f *os.File
	if p.Named {
		err = os.MkdirAll(p.Folder, 0o777)
	}
	if err == nil {
		f, err = stage.Nameless(p.Folder, bytes)
	}
	if err != nil {
		return nil, fault.Inputf("cannot have %s of scratch %s: %w; %s", node.Size(bytes), p.Where, cmp.Or(errors.Unwrap(err), err), p.Advice)
	}
	return file{f, p}, nil
}

// InMemory is Open with no disk.
func (p Place) InMemory(bytes int) (solver.ScratchFile, error) {
	a, err := kernel.NewArena(bytes)
	if err != nil {
		return nil, err
	}
	return file{arena{a}, p}, nil
}

type arena struct{ *kernel.Arena }

func (a arena) ReadAt(p []byte, at int64) (int, error)  { return copy(p, a.Bytes()[at:]), nil }
func (a arena) WriteAt(p []byte, at int64) (int, error) { return copy(a.Bytes()[at:], p), nil }

func (a arena) Close() error {
	a.Free()
	return nil
}

type file struct {
	inner solver.ScratchFile
	Place
}

func (f file) move(transfer func([]byte, int64) (int, error), p []byte, at int64) (n int, err error) {
	if err := f.Cancel.Err(); err != nil {
		return 0, err
	}
	if n, err = transfer(p, at); err != nil {
		err = fmt.Errorf("the scratch %s failed: %w; %s", f.Where, cmp.Or(errors.Unwrap(err), err), f.Advice)
	}
	return n, err
}

func (f file) ReadAt(p []byte, at int64) (int, error)  { return f.move(f.inner.ReadAt, p, at) }
func (f file) WriteAt(p []byte, at int64) (int, error) { return f.move(f.inner.WriteAt, p, at) }

// Close does not keep a caller who has cancelled waiting while the system takes back gigabytes.
func (f file) Close() error {
	if f.Cancel.Err() == nil {
		return f.inner.Close()
	}
	go func() { _ = f.inner.Close() }() // nothing in it is needed again
	return nil
}
