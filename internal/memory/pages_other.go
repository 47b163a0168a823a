//go:build !linux

package memory

import "math"

func preferHugePages([]byte) {}

func addressSpace() float64 { return math.Inf(1) }
