package mpi

import (
	"errors"
	"os"
	"path/filepath"
)

// claimRank refuses a second run in one rank of Open MPI 4, which would abort in MPI_Init.
// With PMIX_MCA_gds=hash such a run often works and sometimes hangs, so that is left to the user.
func claimRank() error {
	session := os.Getenv("OMPI_MCA_orte_jobfam_session_dir") // mpirun removes it
	if session == "" || os.Getenv("PMIX_MCA_gds") != "" {
		return nil
	}
	mark := filepath.Join(session, "rofdd."+os.Getenv("PMIX_NAMESPACE")+"."+os.Getenv("PMIX_RANK"))
	if os.IsExist(os.Mkdir(mark, 0o700)) {
		return errors.New("this rank has used MPI already, and cannot start it again; give each run an mpirun of its own")
	}
	return nil
}
