package patterns

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// open returns nil without an error if a set that this one is made from is at fault.
func (l *Library) open(name string, spec Spec) (*source, error) {
	path := schema.Path{"patterns", name}
	switch {
	case spec.Bits > 0:
		return randomSource(spec, l.Key.Named(name)), nil
	case spec.Rows != nil:
		return inlineSource(spec.Rows)
	case spec.File != "":
		read, err := l.read(path, spec, spec.File)
		if err != nil {
			return nil, schema.Fault("file", "%v", err)
		}
		length := read.Width()
		from := &source{count: read.Rows(), length: length, labels: read.Labels, given: true,
			at: func(pattern, i int) float64 { return read.At(pattern*length + i) }}
		if read.Classes != nil && spec.Labels == nil {
			if from.labels, err = l.labelClasses(name, read.Classes, spec.ClassNames); err != nil {
				return nil, err
			}
		} else if spec.ClassNames != nil {
			l.Reader.Decoder.NoEffect(path.To("class_names"), "unless subfolders give the labels")
		}
		if len(read.Shape) == 3 {
			from.width = read.Shape[2]
		}
		return from.findBits(), nil
	case spec.From != "":
		return derivedSource(l.Get(path.To("from"), spec.From), spec)
	}
	return oneHotSource(l.GetAny(path.To("one_hot"), spec.OneHot), spec.Classes)
}

func (l *Library) read(path schema.Path, spec Spec, file string) (*input.Patterns, error) {
	if !filepath.IsAbs(file) {
		file = filepath.Join(spec.Folder, file)
	}
	key := fmt.Sprint(file, spec.Header != nil, spec.Header != nil && *spec.Header, spec.Columns, spec.Decimal,
		spec.Where, spec.Ignore, spec.Background)
	if l.Files[key] == nil {
		read, err := l.Reader.At(path).Patterns(file, spec.Layout, spec.Background)
		if errors.Is(err, fs.ErrNotExist) && spec.Hint != "" {
			err = fmt.Errorf("%w. %s", err, spec.Hint)
		}
		if err != nil {
			return nil, err
		}
		l.Files[key] = read
	}
	return l.Files[key], nil
}

// findBits marks a source as binary if its values are all 0 and 1, or all -1 and 1.
func (s *source) findBits() *source {
	low := math.NaN()
	for k := range s.count * s.length {
		x := s.at(k/s.length, k%s.length)
		if math.IsNaN(low) && (x == 0 || x == -1) {
			low = x
		}
		if x != 1 && x != low {
			return s
		}
	}
	s.binary = true
	s.zeroIsOff = low == 0
	return s
}

func randomSource(spec Spec, key random.Key) *source {
	s := &source{count: spec.Skip + spec.Count, length: spec.Bits, binary: spec.Values == nil}
	bit := func(key random.Key, probability float64, pattern, i int) bool {
		return float64(key.At(int64(pattern)<<32|int64(i))>>11) < probability*0x1p53
	}
	share, prototypes := *cmp.Or(spec.Share, new(0.5)), key.Named("prototypes")
	held, flipped := -1, []uint32(nil)
	s.at = func(pattern, i int) float64 {
		var on bool
		switch {
		case spec.Values != nil:
			return key.At(int64(pattern)<<32 | int64(i)).Draw(*spec.Values)
		case spec.Clusters > 0:
			if pattern != held {
				spread := min(max(key.Named("spread").At(int64(pattern%spec.Clusters)).Draw(spec.Spread), 0), 1)
				held = pattern
				flipped = new(key.At(int64(pattern)).Stream()).Sample(flipped[:0],
					int(math.Round(spread*float64(spec.Bits))), spec.Bits)
			}
			_, differs := slices.BinarySearch(flipped, uint32(i))
			on = bit(prototypes, share, pattern%spec.Clusters, i) != differs
		default:
			on = bit(key, share, pattern, i)
		}
		if on {
			return 1
		}
		return -1
	}
	for pattern := 0; spec.Clusters > 0 && pattern < min(s.count, 1<<26); pattern++ {
		s.labels = append(s.labels, pattern%spec.Clusters)
	}
	if len(s.labels) < s.count {
		s.labels = nil
	}
	return s
}

func inlineSource(rows []any) (*source, error) {
	var d schema.Decoder
	var values [][]float64
	graded := false // as is a number written with a point
	s := &source{count: len(rows), given: true, at: func(pattern, i int) float64 { return values[pattern][i] }}
	for k, raw := range rows {
		var row []float64
		path := schema.Path{"rows"}.Item(k)
		text, isText := raw.(string)
		if !isText {
			d.Decode(path, raw, &row)
			items, _ := raw.([]any)
			graded = graded || slices.ContainsFunc(items, func(x any) bool { return reflect.ValueOf(x).CanFloat() })
		}
		for _, c := range strings.Join(strings.Fields(text), "") {
			if !strings.ContainsRune("01.#", c) {
				d.Add(path, "%q is not 0, 1, . or #", c)
			}
			row = append(row, float64(strings.Count("1#", string(c))))
		}
		if lines := strings.Split(strings.TrimSpace(text), "\n"); len(lines) > 1 {
			s.width = len(row) / len(lines)
		}
		values = append(values, row)
		if len(row) != len(values[0]) {
			d.Add(path, "has %d values, but the first row has %d", len(row), len(values[0]))
		}
		s.length = len(values[0])
	}
	if d.Problems != nil {
		return nil, d.Problems
	}
	if graded {
		return s, nil
	}
	return s.findBits(), nil
}

func derivedSource(parent *Set, spec Spec) (*source, error) {
	if parent == nil {
		return nil, nil
	}
	pick, mix, sign := spec.Pick, max(spec.Mix, 1), 1.0
	for i := 0; spec.Pick == nil && i < parent.Count; i++ {
		pick = append(pick, i)
	}
	if len(pick) > 0 && slices.Max(pick) >= parent.Count {
		return nil, schema.Fault("pick", "there is no pattern %d among %d, counting from 0", slices.Max(pick), parent.Count)
	}
	if mix%2 == 0 {
		return nil, schema.Fault("mix", "must be odd, so that there is a majority")
	}
	if spec.Negate {
		sign = -1
	}
	s := &source{count: len(pick) / mix, length: parent.Length, width: parent.Width, binary: parent.Binary(),
		given: parent.Given, zeroIsOff: parent.ZeroIsOff}
	s.at = func(pattern, i int) (sum float64) {
		for _, k := range pick[pattern*mix:][:mix] {
			sum += float64(parent.At(k, i))
		}
		return sign * sum / float64(mix)
	}
	for i := 0; parent.Labels != nil && mix == 1 && i < len(pick); i++ {
		s.labels = append(s.labels, parent.Labels[pick[i]])
	}
	return s, nil
}

func oneHotSource(parent *Set, classes int) (*source, error) {
	if parent == nil {
		return nil, nil
	}
	if parent.Labels == nil {
		return nil, schema.Fault("one_hot", "the patterns %q have no labels", parent.Name)
	}
	needed := slices.Max(parent.Labels) + 1
	if classes > 0 && classes < needed {
		return nil, schema.Fault("classes", "is %d, but %q has a label %d; in a folder, each subfolder at any depth is a class",
			classes, parent.Name, needed-1)
	}
	return &source{count: parent.Count, length: max(classes, needed), labels: parent.Labels,
		binary: true, zeroIsOff: true,
		at: func(pattern, i int) float64 {
			if parent.Labels[pattern] == i {
				return 1
			}
			return -1
		}}, nil
}
