package testkit

import (
	"cmp"
	"os"
	"strings"
	"testing"
)

// Launcher is the mpirun of the MPI that the tests are built for.
func Launcher() string { return cmp.Or(os.Getenv("ROFDD_MPIRUN"), "mpirun") }

// LongJobRanks lowers the ranks of a long job to two under MPICH. Its waiting
// ranks never yield, so more ranks than cores are many times slower.
func LongJobRanks(n int) int {
	if strings.Contains(Launcher(), "mpich") {
		return 2
	}
	return n
}

// MPIEnv lets Open MPI run as root and on too few cores, keeps it on loopback,
// and gives each launch a folder of its own, since launches that share one race.
func MPIEnv(t testing.TB) []string {
	t.Helper()
	folder, err := os.MkdirTemp("", "mpi") //nolint:usetesting // the path of a socket must be short
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	return []string{
		"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OMPI_MCA_rmaps_base_oversubscribe=1",
		"OMPI_MCA_mpi_yield_when_idle=1", "OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_oob_tcp_if_include=lo",
		"OMPI_MCA_odls_base_sigkill_timeout=0", "OMPI_MCA_orte_tmpdir_base=" + folder, "UCX_TLS=self,sm",
	}
}
