//go:build nompi || !cgo

package mpi

import "github.com/rofdd/rofdd/halo"

const srunFlag = ""

func speaks(protocol) bool { return false }

func run(job func(halo.Transport) error) error { return job(halo.Alone()) }

// Version names the MPI library in use.
func Version() string { return "none" }
