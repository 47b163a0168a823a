package schema

import (
	"fmt"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

func TestEverySpellingOfAQuantityHasTheSameBits(t *testing.T) {
	for _, text := range []string{"0.1 ms", "0.1ms", "100 µs", "100 us", "1e-4 s", " .1\u00a0ms", "2 steps"} {
		amount, unit, err := ParseQuantity(text, 0.05)
		check.Same(t, text, fmt.Sprint(amount, unit, err), "0.1ms<nil>")
	}
}

func TestWholeStepsAreFoundDespiteRounding(t *testing.T) {
	for steps := range int64(5000) {
		check.Same(t, "steps", check.Must(Steps(units.Time(float64(steps)/10), 0.1))(t), steps)
	}
	_, err := Steps(0.11, 0.1)
	check.Fails(t, err, "0.1 ms and 0.2 ms")
}

type sample struct {
	TauPlus units.Time `above:"0"`
	Count   uint8      `need:"yes"`
	Mode    string     `oneof:"fast slow"`
	Inner   map[string]struct {
		Start units.Value `unit:"mV"`
	}
}

func decode(table map[string]any) (s sample, err error) {
	var d Decoder
	s.TauPlus = 20
	d.Decode(nil, table, &s)
	d.Validate(nil, s)
	return s, d.Err()
}

func TestAStructIsFilledAndKeepsItsDefaults(t *testing.T) {
	start := map[string]any{"start": map[string]any{"uniform": []any{"-1 V", "0 mV"}}}
	got := check.Must(decode(map[string]any{"count": 1e2, "inner": map[string]any{"a": start}}))(t)
	check.Same(t, "the struct", got, "{20 100  map[a:{{uniform -1000 0 mV <nil> <nil>}}]}")
}

func TestAllFaultsOfATableAreFoundTogether(t *testing.T) {
	_, err := decode(map[string]any{"tau_plus": "0 s", "count": int64(256), "mode": "fsat", "innre": true})
	check.Fails(t, err, "tau_plus: must be above 0 ms", "count: 256 is out of range", `did you mean "fast"`,
		`did you mean "inner"`)
}
