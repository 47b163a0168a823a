package describe

import (
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

func TestKeysComeFromTagsAndNestedTables(t *testing.T) {
	type inner struct {
		Mode string `oneof:"a b" doc:"which"`
	}
	part := partOf("rule", "r", &struct {
		_       struct{}         `doc:"a rule"`
		TauPlus units.Time       `doc:"width"`
		ByName  map[string]inner `doc:"some"`
	}{TauPlus: 20})
	check.Same(t, "the part", part, Part{"rule", "r", "a rule", []Key{
		{Name: "tau_plus", Unit: "ms", Default: "20", Doc: "width"},
		{Name: "by_name", Doc: "some"},
		{Name: "by_name.NAME.mode", Doc: "which [a b]"},
	}})
}
