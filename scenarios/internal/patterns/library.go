package patterns

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// Library makes sets on demand, so that a file that no phase uses is never read.
type Library struct {
	Specs  map[string]Spec
	Reader input.Reader
	Key    random.Key
	// Files keeps what was read, for other libraries over the same folder.
	Files map[string]*input.Patterns

	made    map[string]*Set
	classes map[string]class // of the images so far
	// Bytes is the memory that the sets take.
	Bytes float64
}

// source is patterns before they are cut, thresholded and packed.
type source struct {
	count, length, width int
	at                   func(pattern, i int) float64
	labels               []int
	binary               bool
	given                bool // by the user, and not drawn
	zeroIsOff            bool // bits were written as 0 and 1
}

// Get returns a set that has values, or nil after noting why not. The path is that of the key that names it.
func (l *Library) Get(path schema.Path, name string) *Set {
	set := l.GetAny(path, name)
	if set != nil && set.Recordings != nil {
		l.Reader.Decoder.Add(path, "the patterns %q are events, which can only be presented, or give one_hot its labels", name)
		return nil
	}
	return set
}

// GetAny may also return recordings.
func (l *Library) GetAny(path schema.Path, name string) *Set {
	spec, ok := l.Specs[name]
	if !ok {
		l.Reader.Decoder.Add(path, "%s", schema.Unknown("patterns", name, schema.Names(l.Specs)))
		return nil
	}
	own := schema.Path{"patterns", name}
	if set, begun := l.made[name]; begun {
		if set == nil && !l.Reader.Decoder.Under(schema.Path{"patterns"}) {
			l.Reader.Decoder.Add(own, "is made from itself")
		}
		return set
	}
	if l.made == nil {
		l.made = map[string]*Set{}
	}
	l.made[name] = nil
	if !l.Reader.Decoder.Under(own) {
		set, err := l.build(name, spec)
		l.Reader.Decoder.Merge(own, err)
		l.made[name] = set
	}
	return l.made[name]
}

func (l *Library) build(name string, spec Spec) (*Set, error) {
	if spec.Events != nil {
		return l.buildEvents(name, spec)
	}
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
		return nil, schema.Fault("count", "asks for %d patterns after skipping %d, but there are %d", max(count, 1),
			spec.Skip, from.count)
	}
	binary := spec.Threshold != nil || from.binary && !spec.Graded && spec.Scale == nil && !spec.Normalise
	if spec.Threshold != nil && (spec.Graded || spec.Scale != nil || spec.Normalise) {
		return nil, schema.Fault("threshold", "makes bits, which cannot be graded, scaled or normalised")
	}
	bytes := 4 * float64(count) * float64(from.length)
	if binary {
		bytes = 8 * float64(count) * math.Ceil(float64(from.length)/64)
	}
	l.Bytes += bytes
	if memory.Fits(l.Bytes) != nil {
		return nil, memory.Fits(l.Bytes)
	}
	set := newSet(count, from.length, binary)
	set.Name = name
	set.Width = cmp.Or(spec.Width, from.width, set.Width)
	set.Unbiased = spec.Bits > 0 && binary && spec.Values == nil && spec.Threshold == nil && spec.Clusters == 0 &&
		*cmp.Or(spec.Share, new(0.5)) == 0.5
	set.Given = from.given
	set.ZeroIsOff = binary && (from.zeroIsOff || spec.Threshold != nil)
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

// Unused lists the sets that nothing has asked for.
func (l *Library) Unused() []string {
	return slices.DeleteFunc(schema.Names(l.Specs), func(name string) bool {
		_, made := l.made[name]
		return made
	})
}
