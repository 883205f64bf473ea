package mpi

import (
	"strings"
	"testing"
)

func TestEachLauncherIsKnownByItsVariables(t *testing.T) {
	const step, pmixStep = "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=", "PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0 "
	for variables, want := range map[string]launch{
		"SLURM_PROCID=0 SLURM_NTASKS=4":        {},
		"PMIX_RANK=0 OMPI_COMM_WORLD_SIZE=1":   {protocol: pmix, copies: 1, single: true},
		"OMPI_COMM_WORLD_SIZE=4 " + step + "1": {protocol: pmix, copies: 4},
		"PMI_RANK=0 PMI_SIZE=1":                {protocol: pmi, copies: 1, single: true},
		"PMI_RANK=0 PMI_SIZE=4 " + step + "1":  {protocol: pmi, copies: 4, srun: true},
		"PMI_PORT=a:1 PMI_ID=0 " + step + "1":  {protocol: pmi, copies: 1},
		"PMI_PORT=a:1 PMI_ID=2":                {protocol: pmi, copies: 3},
		"PMI_PORT=a:1 MPI_LOCALNRANKS=2":       {protocol: pmi, copies: 2},
		step + "4":                             {copies: 4, srun: true},
		pmixStep + step + "1":                  {protocol: pmix, copies: 1, single: true, srun: true},
		pmixStep + step + "2":                  {protocol: pmix, copies: 2, srun: true},
		pmixStep + step + "1 SLURM_HET_SIZE=2": {protocol: pmix, copies: 1, srun: true},
		"PMIX_RANK=0 " + step + "1":            {protocol: pmix, copies: 1, srun: true},
	} {
		env := map[string]string{}
		for setting := range strings.FieldsSeq(variables) {
			name, value, _ := strings.Cut(setting, "=")
			env[name] = value
		}
		if got := detect(func(name string) string { return env[name] }); got != want {
			t.Errorf("%s: got %+v, want %+v", variables, got, want)
		}
	}
}
