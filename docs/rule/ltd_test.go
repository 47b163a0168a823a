package main

import (
	"testing"

	"github.com/vermis/vermis/plasticity"
)

func TestLTD(t *testing.T) {
	if err := plasticity.Check(newLTD); err != nil {
		t.Fatal(err)
	}
}
