package wording

import (
	"fmt"
	"math"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestNumbersKeepFourDigitsAndAllBeforeThePoint(t *testing.T) {
	for x, want := range map[float64]string{0.123456: "0.1235", 12345.6: "12346", -2: "-2", math.NaN(): "none"} {
		check.Same(t, "a number", Number(x), want)
	}
	check.Same(t, "others", []string{Count(1234567), Time(1500), Error(0.01234), Error(0)}, "[1,234,567 1.5 s 0.012 ]")
}

func TestEmptyColumnsAreDropped(t *testing.T) {
	heading, rows := DropEmptyColumns([]string{"a", "b", "c"}, [][]string{{"1", "", ""}, {"", "", "2"}})
	check.Same(t, "the table", fmt.Sprintf("%q %q", heading, rows), `["a" "c"] [["1" ""] ["" "2"]]`)
}
