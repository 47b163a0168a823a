package patterns

import (
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// Spec describes a set. Its source is bits, rows, file, events, from or one_hot.
type Spec struct {
	Count    int          `min:"0" max:"2e9" zero:"unset" default:"all that there are" doc:"number of patterns"`
	Bits     int          `min:"0" max:"2e9" zero:"unset" doc:"makes random patterns of this length"`
	Share    *float64     `min:"0" max:"1" default:"0.5" doc:"with bits: the probability that a bit is on"`
	Clusters int          `min:"0" doc:"with bits: the patterns are noisy copies of this many random prototypes"`
	Spread   units.Value  `min:"0" max:"1" doc:"with clusters: the share of bits that differ from the prototype; a distribution varies by cluster"`
	Values   *units.Value `doc:"with bits: graded values from this distribution"`

	Rows []any `doc:"patterns written out: texts of 0 and 1 (or . and #), or lists of numbers"`

	File       string   `doc:"IDX, .npy or a table, plain or gzipped, or a folder of PNGs and JPEGs"`
	Background string   `oneof:"black white" default:"black" doc:"with images: what shows through transparent pixels"`
	ClassNames []string `default:"their numbers, or else their natural order" doc:"with images or events: the subfolders, in the order of their labels"`
	Folder     string   `empty:"ok" doc:"where file and labels lie"`
	Hint       string   `doc:"what to tell a user who lacks the file"`
	datafile.Layout

	Events *EventsSpec `doc:"recordings of spikes, for input fibers to play"`

	From   string `doc:"takes patterns from another set"`
	Pick   []int  `min:"0" doc:"with from: which, counting from 0"`
	Mix    int    `min:"0" doc:"with from: each pattern is the majority of this many in a row"`
	Negate bool   `doc:"with from: inverts them"`

	OneHot  string `doc:"makes a pattern with one bit on for each label of another set"`
	Classes int    `min:"0" max:"1e6" zero:"unset" default:"the highest label + 1" doc:"with one_hot: the length"`

	Skip      int      `min:"0" doc:"leaves out this many patterns at the start"`
	Threshold *float64 `doc:"makes bits: on where the value is at least this"`
	Graded    bool     `doc:"keeps values as they are even if all are 0 and 1, which otherwise makes them bits"`
	Scale     *float64 `default:"1" doc:"multiplies graded values"`
	Normalise bool     `doc:"gives graded patterns unit length"`
	Labels    any      `doc:"a file, or a list of whole numbers from 0"`
	Width     int      `min:"0" doc:"of a pattern shown as an image"`
}

// Check finds what is wrong with a spec without reading anything.
func (s Spec) Check() error {
	var problems schema.Problems
	problems.Validate(nil, s)
	sources := map[string]bool{"bits": s.Bits > 0, "rows": s.Rows != nil, "file": s.File != "", "from": s.From != "",
		"one_hot": s.OneHot != "", "events": s.Events != nil}
	var given []string
	for _, name := range schema.Names(sources) {
		if sources[name] {
			given = append(given, name)
		}
	}
	if len(given) != 1 {
		problems.Add(nil, "needs exactly one of bits, rows, file, events, from and one_hot")
		return problems
	}
	for _, key := range []struct {
		name, needs string
		set         bool
	}{{"share", "bits", s.Share != nil}, {"clusters", "bits", s.Clusters > 0}, {"values", "bits", s.Values != nil},
		{"pick", "from", s.Pick != nil}, {"mix", "from", s.Mix > 0}, {"negate", "from", s.Negate},
		{"classes", "one_hot", s.Classes > 0}} {
		if key.set && key.needs != given[0] {
			problems.Add(schema.Path{key.name}, "goes with %s", key.needs)
		}
	}
	if s.Bits > 0 && s.Count == 0 {
		problems.Add(schema.Path{"count"}, "is missing")
	}
	if s.Spread != (units.Value{}) && s.Clusters == 0 {
		problems.Add(schema.Path{"spread"}, "goes with clusters")
	}
	if s.Values != nil && (s.Share != nil || s.Clusters > 0) {
		problems.Add(schema.Path{"values"}, "goes with neither share nor clusters")
	}
	return problems.Err()
}

// IdleKeys implements schema.Conditional.
func (s Spec) IdleKeys(idle func(key, reason string)) {
	_, labelFile := s.Labels.(string)
	if s.File == "" {
		for _, key := range strings.Fields("header columns decimal where ignore background") {
			idle(key, "without a file")
		}
	}
	if s.Events != nil {
		for _, key := range strings.Fields("threshold graded scale normalise width") {
			idle(key, "on events")
		}
	} else if s.File == "" {
		idle("class_names", "without a file")
	}
	if s.File == "" && !labelFile {
		idle("folder", "without a file")
		idle("hint", "without a file")
	}
	if s.Scale != nil || s.Normalise || s.Values != nil {
		idle("graded", "on patterns that are graded anyway")
	}
	if s.Normalise && s.Scale != nil && *s.Scale > 0 {
		idle("scale", "on patterns that are then normalised")
	}
}
