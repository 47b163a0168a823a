// Package mpi joins the ranks that a launcher has started. Only a build with the tag mpi links an MPI library.
package mpi

import "errors"

// ErrAbsent is what the plain build answers.
var ErrAbsent = errors.New("this build of vermis has no MPI; build one in the clone, with your cluster's MPI loaded:\n" +
	"  CC=mpicc go build -tags mpi ./cmd/vermis")
