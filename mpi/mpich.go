//go:build !nompi && mpich

package mpi

// #cgo pkg-config: mpich
import "C"

const srunFlag = "--mpi=pmi2"

// Some builds of MPICH speak PMIx too. One that does not is caught by its size of 1.
func speaks(p protocol) bool { return p != none }
