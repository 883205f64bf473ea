//go:build !nompi && !mpich

package mpi

// #cgo pkg-config: ompi-c
import "C"

const srunFlag = "--mpi=pmix"

func speaks(p protocol) bool { return p == pmix }
