package datafile

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestHeadersSplitIntoANameAndANote(t *testing.T) {
	for text, want := range map[string]string{
		"Time (ms)": "time ms", "weight [nS]": "weight nS", "spike_time_s": "spiketime s", "delay in ms": "delay ms",
		"# cell (from 1)": "cell from 1", "Source-ID": "sourceid ",
	} {
		c := parseColumn(text)
		check.Same(t, text, c.Name+" "+c.Note, want)
	}
}

func TestAFaultNamesTheLineOfTheFile(t *testing.T) {
	table := check.Must(ParseTable("a.csv", []byte("# note\nx;y\n\n1,5;2\n3;inf\n"), Layout{}, []string{"x"}))(t)
	check.Same(t, "a decimal comma", check.Must(table.Number(0, table.Find("x")))(t), 1.5)
	_, err := table.Number(1, 1)
	check.Fails(t, err, `a.csv:5, column 2: "inf"`)
}

func TestNamesSortByTheValuesOfTheirNumbers(t *testing.T) {
	names := []string{"g10", "g2", "a", "g02", "g1_10", "g1_9"}
	SortNaturally(names)
	check.Same(t, "the order", names, "[a g1_9 g1_10 g02 g2 g10]")
}
