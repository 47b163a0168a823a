package patterns

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/input"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Spec describes a set. Its source is bits, rows, file, from or one_hot.
type Spec struct {
	Count    int          `min:"0" max:"2e9" default:"all that there are" doc:"number of patterns"`
	Bits     int          `min:"0" max:"2e9" doc:"makes random patterns of this length"`
	Share    *float64     `min:"0" max:"1" default:"0.5" doc:"with bits: the chance that a bit is on"`
	Clusters int          `min:"0" doc:"with bits: the patterns are noisy copies of this many random prototypes"`
	Spread   units.Value  `min:"0" max:"1" doc:"with clusters: the share of bits that differ from the prototype; a distribution varies by cluster"`
	Values   *units.Value `doc:"with bits: graded values from this distribution"`

	Rows []any `doc:"patterns written out: texts of 0 and 1 (or . and #), or lists of numbers"`

	File   string `doc:"IDX, .npy or a table, plain or gzipped, or a folder of PNGs"`
	Folder string `empty:"ok" doc:"where file and labels lie"`
	Hint   string `doc:"what to tell a user who lacks the file"`
	input.Layout

	From   string `doc:"takes patterns from another set"`
	Pick   []int  `min:"0" doc:"with from: which, counting from 0"`
	Mix    int    `min:"0" doc:"with from: each pattern is the majority of this many in a row"`
	Negate bool   `doc:"with from: inverts them"`

	OneHot  string `doc:"makes a pattern with one bit on for each label of another set"`
	Classes int    `min:"0" max:"1e6" default:"the highest label + 1" doc:"with one_hot: the length"`

	Skip      int      `min:"0" doc:"leaves out this many patterns at the start"`
	Threshold *float64 `doc:"makes bits: on where the value is at least this"`
	Scale     *float64 `default:"1" doc:"multiplies graded values"`
	Normalise bool     `doc:"gives graded patterns unit length"`
	Labels    any      `doc:"a file, or a list of whole numbers from 0"`
	Width     int      `min:"0" doc:"of a pattern shown as an image"`
}

// Library makes sets on demand, so that a file that no phase uses is never read.
type Library struct {
	Specs    map[string]Spec
	Folder   *input.Folder
	Key      random.Key
	Problems *schema.Problems
	// Files keeps what was read, for other libraries over the same folder.
	Files map[string]*input.Patterns

	made map[string]*Set
	// Bytes is the memory that the sets take.
	Bytes float64
}

// source is patterns before they are cut, thresholded and packed.
type source struct {
	count, length, width int
	at                   func(pattern, i int) float64
	labels               []int
	binary               bool
}

// Get returns a set, or nil after noting why not. The path is that of the key that names it.
func (l *Library) Get(path schema.Path, name string) *Set {
	spec, ok := l.Specs[name]
	if !ok {
		l.Problems.Add(path, "%s", schema.Unknown("patterns", name, schema.Names(l.Specs)))
		return nil
	}
	own := schema.Path{"patterns", name}
	if set, begun := l.made[name]; begun {
		if set == nil && !l.Problems.Under(schema.Path{"patterns"}) {
			l.Problems.Add(own, "is made from itself")
		}
		return set
	}
	if l.made == nil {
		l.made = map[string]*Set{}
	}
	l.made[name] = nil
	if !l.Problems.Under(own) {
		set, err := l.build(name, spec)
		l.Problems.Merge(own, err)
		l.made[name] = set
	}
	return l.made[name]
}

// Check finds what is wrong with a spec without reading anything.
func (s Spec) Check() error {
	var problems schema.Problems
	problems.Validate(nil, s)
	sources := map[string]bool{"bits": s.Bits > 0, "rows": s.Rows != nil, "file": s.File != "", "from": s.From != "", "one_hot": s.OneHot != ""}
	var given []string
	for _, name := range schema.Names(sources) {
		if sources[name] {
			given = append(given, name)
		}
	}
	if len(given) != 1 {
		problems.Add(nil, "needs exactly one of bits, rows, file, from and one_hot")
		return problems
	}
	for _, key := range []struct {
		name, needs string
		set         bool
	}{{"share", "bits", s.Share != nil}, {"clusters", "bits", s.Clusters > 0}, {"values", "bits", s.Values != nil},
		{"pick", "from", s.Pick != nil}, {"mix", "from", s.Mix > 0}, {"negate", "from", s.Negate}, {"classes", "one_hot", s.Classes > 0}} {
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

func (l *Library) build(name string, spec Spec) (*Set, error) {
	from, err := l.open(name, spec)
	if from == nil || err != nil {
		return nil, err
	}
	if spec.Labels != nil {
		if from.labels, err = l.labels(spec, from.count); err != nil {
			return nil, schema.Fault("labels", "%v", err)
		}
	}
	count := cmp.Or(spec.Count, from.count-spec.Skip)
	if count < 1 || count > from.count-spec.Skip || from.length < 1 {
		return nil, schema.Fault("count", "asks for %d patterns after skipping %d, but there are %d", max(count, 1), spec.Skip, from.count)
	}
	binary := spec.Threshold != nil || from.binary && spec.Scale == nil && !spec.Normalise
	if spec.Threshold != nil && (spec.Scale != nil || spec.Normalise) {
		return nil, schema.Fault("threshold", "makes bits, which take neither scale nor normalise")
	}
	bytes := 4 * float64(count) * float64(from.length)
	if binary {
		bytes = 8 * float64(count) * math.Ceil(float64(from.length)/64)
	}
	if l.Bytes += bytes; memory.Fits(l.Bytes) != nil {
		return nil, memory.Fits(l.Bytes)
	}
	set := newSet(count, from.length, binary)
	set.Name, set.Width = name, cmp.Or(spec.Width, from.width, set.Width)
	set.Unbiased = spec.Bits > 0 && binary && spec.Values == nil && spec.Threshold == nil && spec.Clusters == 0 && *cmp.Or(spec.Share, new(0.5)) == 0.5
	if from.labels != nil {
		set.Labels = from.labels[spec.Skip:][:count]
	}
	return set, set.take(from, spec)
}

func (s *Set) take(from *source, spec Spec) error {
	for pattern := range s.Count {
		for i := range s.Length {
			x := from.at(spec.Skip+pattern, i)
			switch {
			case !(math.Abs(x) < 1e30):
				return fmt.Errorf("value %d of pattern %d, counting from 0, is not a finite number", i, spec.Skip+pattern)
			case spec.Threshold != nil && x >= *spec.Threshold:
				x = 1
			case spec.Threshold != nil:
				x = 0
			case spec.Scale != nil:
				x *= *spec.Scale
			}
			s.put(pattern, i, float32(x))
		}
	}
	if spec.Normalise {
		s.normalise()
	}
	return nil
}
