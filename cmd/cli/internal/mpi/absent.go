//go:build !mpi

package mpi

import "github.com/vermis/vermis/internal/ranks"

// Join fails, in this build.
func Join() (group *ranks.Group, leave func(), err error) { return nil, nil, ErrAbsent }
