package memory

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestSizesAreReadAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]float64{"8GB": 8e9, "1.5 G": 1.5e9, "512 MiB": 512 << 20} {
		check.Same(t, text, check.Must(Parse(text))(t), want)
	}
	if _, err := Parse("lots"); err == nil {
		t.Error("a word is a size")
	}
}

func TestWhatIsBeyondTheLimitDoesNotFit(t *testing.T) {
	check.Must(0, Fits(Limit()/100))(t)
	check.Fails(t, Fits(2*Limit()), "needs about")
}
