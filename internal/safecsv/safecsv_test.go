package safecsv

import (
	"math"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestTextStaysTextAndNumbersStayNumbers(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out)
	w.Row("=1+1", " @x", "-1.5", "a,b", Number(math.NaN()))
	check.Must(0, w.Flush())(t)
	check.Same(t, "the row", out.String(), "'=1+1,' @x,-1.5,\"a,b\",\n")
	check.Same(t, "a file's name", FileName("../a b"), "___a_b")
}
