//go:build !nompi && cgo

package mpi

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/testkit"
)

// Under a launcher, the test binary is a rank.
func TestMain(m *testing.M) {
	if detect(os.Getenv).protocol == none {
		os.Exit(m.Run())
	}
	maxCount = 1000
	if err := Run(passRound); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func passRound(t halo.Transport) error {
	next, previous := (t.Rank()+1)%t.Size(), (t.Rank()+t.Size()-1)%t.Size()
	message := func(rank int) []byte { return bytes.Repeat([]byte{byte(rank), 1, 2}, 33333) }
	got := make([]byte, len(message(0)))
	t.Begin([]halo.Message{{Peer: next, Data: message(t.Rank())}}, []halo.Message{{Peer: previous, Data: got}})
	runtime.GC()
	t.End()
	values := slices.Repeat([]int64{int64(t.Rank()) << 40}, 2500)
	t.Sum(values)
	if !bytes.Equal(got, message(previous)) || !slices.Equal(values, slices.Repeat([]int64{3 << 40}, 2500)) {
		return fmt.Errorf("rank %d got the wrong data", t.Rank())
	}
	fmt.Println("whole")
	return nil
}

func TestMPILongTransfersAreSplit(t *testing.T) {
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
