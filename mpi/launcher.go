// Package mpi joins the ranks of an MPI job as a [halo.Transport]. It is a thin
// cgo binding, for Open MPI by default and for MPICH and its derivatives with
// the build tag mpich. With the tag nompi, or without cgo, it runs alone.
package mpi

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/rofdd/rofdd/halo"
)

// Run calls job with the transport of this process, and returns its error.
//
// Under mpirun or srun it starts MPI before and ends it after, so it may be
// called once, and job must use the transport from its own goroutine only.
// With no launcher, or one that says that it started one process, it never
// starts MPI, and job is the only rank.
//
// It does not call job, and returns an error, if a launcher has started several
// copies that this build cannot join: each would do the whole job on its own.
func Run(job func(halo.Transport) error) error {
	l := detect(os.Getenv)
	if l.single || !speaks(l.protocol) {
		if l.copies > 1 {
			return l.refusal()
		}
		return job(halo.Alone())
	}
	if err := claimRank(); err != nil {
		return err
	}
	return run(func(t halo.Transport) error {
		if t.Size() == 1 && l.copies > 1 {
			return l.refusal()
		}
		return job(t)
	})
}

// protocol is how a launcher tells MPI about the other ranks.
type protocol int

const (
	none protocol = iota
	pmix
	pmi
)

type launch struct {
	protocol protocol
	copies   int  // at least so many were started
	single   bool // the launcher of the protocol started just one
	srun     bool
}

// detect reads what a launcher leaves in the environment. A batch script has
// SLURM_PROCID and SLURM_NTASKS too, so only the variables of a step count.
func detect(env func(string) string) launch {
	number := func(name string) int {
		n, _ := strconv.Atoi(env(name)) // zero if it is not set
		return n
	}
	l := launch{srun: env("SLURM_STEP_ID") != "" && env("OMPI_COMM_WORLD_SIZE") == ""}
	switch {
	case env("OMPI_COMM_WORLD_SIZE") != "":
		l.protocol, l.copies = pmix, number("OMPI_COMM_WORLD_SIZE")
	case env("PMIX_RANK") != "":
		l.protocol, l.copies = pmix, number("PMI_SIZE")
		if strings.HasPrefix(env("PMIX_NAMESPACE"), "slurm.") && env("SLURM_HET_SIZE") == "" {
			l.copies = number("SLURM_STEP_NUM_TASKS")
		}
	case env("PMI_RANK") != "":
		l.protocol, l.copies = pmi, number("PMI_SIZE")
	case env("PMI_PORT") != "":
		// Hydra with -pmi-port tells the size to MPI alone.
		l.protocol, l.copies = pmi, max(number("MPI_LOCALNRANKS"), number("PMI_ID")+1)
		l.srun = false
		return l
	}
	l.single = l.copies == 1
	if l.srun {
		l.copies = cmp.Or(l.copies, number("SLURM_STEP_NUM_TASKS"))
	}
	return l
}

func (l launch) refusal() error {
	switch {
	case srunFlag == "":
		return fmt.Errorf("%d copies were started, but this build has no MPI; start one, or build with MPI", l.copies)
	case l.srun:
		return fmt.Errorf("srun started %d separate copies that MPI cannot join; use srun %s", l.copies, srunFlag)
	}
	return fmt.Errorf("%d copies were started by the launcher of another MPI; use the mpirun of %s", l.copies, Version())
}
