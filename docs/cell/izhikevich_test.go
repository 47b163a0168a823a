package main

import (
	"testing"

	"github.com/vermis/vermis/cells"
)

func TestQuadratic(t *testing.T) {
	if err := cells.Check(newQuadratic); err != nil {
		t.Fatal(err)
	}
}
