package scenarios

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const biased = spikingTop + `
cells.a = { type = "lif", count = 1, i_bias = { file = "t.csv" }, e_leak = "-70 mV", g_leak = "10 nS" }
phases = [{ name = "run", duration = "1 s", measure.v = { kind = "mean", cells = "a", variable = "v" } }]
`

// 0.1 nA into 10 nS lift the voltage by 10 mV.
func TestAUnitInAHeaderHoldsWhateverTheColumnIsCalled(t *testing.T) {
	for _, c := range [][2]string{
		{"holding current (nA)\n0.1\n", `{file="t.csv"}`},
		{"# holding (nA)\n0.1\n", `{file="t.csv"}`},
		{"holding_uA\n0.0001\n", `{file="t.csv"}`},
		{"age,holding [nA]\n3,0.1\n", `{file="t.csv", column="holding [nA]"}`},
		{"age,holding (nA)\n3,0.1\n", `{file="t.csv", columns=["age", "i_bias"]}`},
	} {
		s := check.Must(Load(write(t, map[string]string{"s.toml": biased, "t.csv": c[0]}), "cells.a.i_bias="+c[1]))(t)
		check.Near(t, c[0], record(t, s).Measures["run.v"], -60, 0.01)
	}
	path := write(t, map[string]string{"s.toml": biased, "t.csv": "holding (nA)\n0.1\n"})
	refused(t, path, []string{`cells.a.i_bias={file="t.csv", columns=["i_bias"], unit="pA"}`}, "is in nA", `"pA"`)
	refused(t, path, []string{`cells.a.i_bias={file="t.csv", columns=["i_bias (pA)"]}`}, "is in nA")
	refused(t, path, []string{`cells.a.v_reset={file="t.csv", unit="mV"}`}, "is in nA", `"mV"`)
}
