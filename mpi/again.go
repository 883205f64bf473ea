package mpi

import (
	"os"
	"path/filepath"
)

// prepareRestart lets one rank of a script run several MPI programs in turn. Under
// Open MPI 4, PMIx drops a rank from its shared store when the first one ends, but
// still answers by message. That is slower for large jobs, so only later runs ask for it.
func prepareRestart() {
	session := os.Getenv("OMPI_MCA_orte_jobfam_session_dir") // mpirun removes it
	if session == "" || os.Getenv("PMIX_MCA_gds") != "" {
		return
	}
	mark := filepath.Join(session, "rofdd."+os.Getenv("PMIX_NAMESPACE")+"."+os.Getenv("PMIX_RANK"))
	if err := os.Mkdir(mark, 0o700); os.IsExist(err) {
		_ = os.Setenv("PMIX_MCA_gds", "hash") // fails only for a bad name
	}
}
