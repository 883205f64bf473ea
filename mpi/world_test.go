//go:build !nompi && cgo

package mpi

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/testkit"
)

// Under a launcher, the test binary is a rank.
func TestMain(m *testing.M) {
	if detect(os.Getenv).protocol == none {
		os.Exit(m.Run())
	}
	if err := Run(func(t halo.Transport) error {
		return errors.Join(passRound(t), showsOnlyItsOwnMemory(t), allocatesNothing(t))
	}); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println("whole")
}

func ring(t halo.Transport) (next, previous int) {
	return (t.Rank() + 1) % t.Size(), (t.Rank() + t.Size() - 1) % t.Size()
}

func message(rank, length int) []byte {
	return bytes.Repeat([]byte{byte(rank), 1, 2, byte(length), 4, 5, 6}, length/7+1)[:length]
}

// passRound sends several messages on one route, some of several pieces.
func passRound(t halo.Transport) error {
	next, previous := ring(t)
	var sends, receives []halo.Message
	for _, n := range []int{5, 2*maxPiece + 3, 0, maxPiece, 9} {
		sends = append(sends, halo.Message{Peer: next, Data: message(t.Rank(), n)})
		receives = append(receives, halo.Message{Peer: previous, Data: make([]byte, n)})
	}
	t.Begin(sends, receives)
	runtime.GC()
	t.End()
	values, want := make([]int64, maxPiece/8+5), make([]int64, maxPiece/8+5)
	for i := range values {
		values[i], want[i] = int64(t.Rank())<<40+int64(i), 3<<40+3*int64(i)
	}
	t.Sum(values)
	if !slices.Equal(values, want) || slices.ContainsFunc(receives, func(m halo.Message) bool { return !bytes.Equal(m.Data, message(previous, len(m.Data))) }) {
		return fmt.Errorf("rank %d got the wrong data", t.Rank())
	}
	w := t.(*world)
	if len(w.sums) > maxPiece || slices.ContainsFunc(w.buffers, func(b buffer) bool { return len(b) > maxPiece }) {
		return errors.New("a buffer outgrew a piece")
	}
	return nil
}

// showsOnlyItsOwnMemory uses a message too long for MPI to copy at once.
func showsOnlyItsOwnMemory(t halo.Transport) error {
	next, previous := ring(t)
	sent, got := message(t.Rank(), maxPiece), make([]byte, maxPiece)
	t.Begin([]halo.Message{{Peer: next, Data: sent}}, nil)
	clear(sent)
	t.Sum([]int64{0})
	t.Begin(nil, []halo.Message{{Peer: previous, Data: got}})
	t.Sum([]int64{7})
	early := got[1] != 0
	t.End()
	if early || !bytes.Equal(got, message(previous, len(got))) || *(*int64)(unsafe.Pointer(&t.(*world).sums[0])) != 21 {
		return errors.New("MPI worked on the caller's memory")
	}
	return nil
}

func allocatesNothing(t halo.Transport) error {
	next, previous := ring(t)
	sends, receives := []halo.Message{{Peer: next, Data: make([]byte, 100)}}, []halo.Message{{Peer: previous, Data: make([]byte, 100)}}
	values, before := make([]int64, 100), &t.(*world).buffers[0][0]
	n := testing.AllocsPerRun(10, func() {
		t.Begin(sends, receives)
		t.End()
		t.Begin(nil, nil)
		t.End()
		t.Sum(values)
	})
	if n > 0 || before != &t.(*world).buffers[0][0] {
		return fmt.Errorf("a step allocates %v times, or takes a new buffer", n)
	}
	return nil
}

func TestMPITransfersGoThroughItsOwnBoundedBuffers(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testkit.Launcher(), "-n", "3", os.Args[0])
	cmd.Env = append(os.Environ(), testkit.MPIEnv(t)...)
	if out, err := cmd.CombinedOutput(); err != nil || bytes.Count(out, []byte("whole")) != 3 {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestWithNoLauncherMPINeverStarts(t *testing.T) {
	err := Run(func(tr halo.Transport) error {
		if tr != halo.Alone() {
			return fmt.Errorf("the transport is a %T", tr)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}
