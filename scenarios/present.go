package scenarios

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

type presentSpec struct {
	Patterns string       `need:"yes" doc:"the set; its name alone may stand for this table"`
	Skip     int          `min:"0" doc:"start this many patterns in"`
	First    int          `min:"0" zero:"unset" default:"all" doc:"show only this many, or this many runs of frames"`
	Frames   int          `min:"1" doc:"consecutive patterns shown in one trial"`
	Stride   int          `min:"0" zero:"unset" default:"frames" doc:"patterns from the start of one trial to that of the next"`
	Hold     units.Time   `min:"0" zero:"unset" default:"the whole trial; with frames, 1 step" doc:"how long a pattern is shown; afterwards the cells run free"`
	Flip     int          `min:"0" doc:"invert this many bits, chosen at random"`
	Mask     int          `min:"0" doc:"make this many bits unknown (an output of 0), chosen at random"`
	Hide     *[2]int      `min:"0" doc:"make the bits from the first number up to, not including, the second unknown"`
	Noise    float64      `min:"0" doc:"add normal noise of this standard deviation to graded patterns"`
	On       *units.Value `unit:"any" default:"100 Hz for input cells" doc:"for spiking cells: the rate or current for a bit that is on, or a value of 1"`
	Off      *units.Value `unit:"any" default:"0" doc:"the same for a bit that is off, or a value of 0"`
}

// ShortKey implements schema.Shorthand.
func (presentSpec) ShortKey() string { return "patterns" }

// SetDefaults implements schema.Defaulter.
func (s *presentSpec) SetDefaults() { s.Frames = 1 }

// presentation shows patterns to one population: clamped, or for spiking cells as their drive.
type presentation struct {
	presentSpec
	cells   string
	set     *patterns.Set
	key     random.Key
	hold    int64 // steps
	spiking bool
	on, off float32
	chosen  []uint32
}

func (m *model) isTeacher(name string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(m.spec.Projections)), func(p circuit.Projection) bool { return p.Teacher == name })
}

// readPresentations puts the cue first: a population that is no teacher.
func (m *model) readPresentations(path schema.Path, p *phase) {
	longest, timed := int64(0), p.steps > 0
	for _, teachers := range []bool{false, true} {
		for _, name := range schema.Names(p.Present) {
			if m.isTeacher(name) != teachers {
				continue
			}
			s := &presentation{presentSpec: p.Present[name], cells: name, key: p.key.Named(name)}
			items := m.checkPresentation(path.To(name), s)
			if items == 0 {
				continue
			}
			if len(p.shown) > 0 && items < p.items && (p.Trials == 0 || p.Trials > items) {
				m.fault(path.To(name), "has patterns for %d trials, but %s has them for %d; set first or trials", items, p.shown[0].cells, p.items)
			}
			p.shown, p.items = append(p.shown, s), min(cmp.Or(p.items, items), items)
			if !s.spiking || s.Hold > 0 {
				longest = max(longest, int64(s.Frames)*cmp.Or(s.hold, int64(m.Substeps)))
			}
		}
	}
	if !timed {
		p.steps = longest
	} else if longest > p.steps {
		m.fault(path, "takes %d steps, but a trial has only %d", longest, p.steps)
	}
	for _, s := range p.shown {
		s.hold = cmp.Or(s.hold, p.steps)
	}
}

// checkPresentation returns how many trials the patterns last for, or 0 if something is at fault.
func (m *model) checkPresentation(path schema.Path, s *presentation) int64 {
	c, ok := m.population(path, s.cells)
	if m.decoder.Under(path) {
		return 0
	}
	if s.set = m.library.Get(path, s.Patterns); !ok || s.set == nil {
		return 0
	}
	s.spiking, s.Stride, s.on, s.off = c.Dynamics == cells.Spiking, cmp.Or(s.Stride, s.Frames), 1, c.Low()
	if s.hold = m.stepsOf(path.To("hold"), s.Hold); s.hold == 0 && s.Frames > 1 {
		s.hold = int64(m.Substeps)
	}
	available := 0
	if room := s.set.Count - s.Skip; room >= s.Frames {
		available = (room-s.Frames)/s.Stride + 1
	}
	switch {
	case s.set.Length != c.Count:
		m.fault(path, "the patterns %q have length %d, but there are %d cells", s.Patterns, s.set.Length, c.Count)
	case available < max(s.First, 1):
		m.fault(path, "needs patterns for %d trials, but %q has them for %d", max(s.First, 1), s.Patterns, available)
	case s.Flip > c.Count || s.Mask > c.Count-s.Flip || s.Hide != nil && (s.Hide[0] > s.Hide[1] || s.Hide[1] > c.Count):
		m.fault(path, "flips, masks or hides more than the %d bits", c.Count)
	case !s.set.Binary() && !s.spiking && c.TwoState():
		m.fault(path, `the patterns %q are graded, but the cells have two states; give the patterns a threshold, or the cells activation = "linear"`, s.Patterns)
	case s.set.Binary() && s.Noise > 0:
		m.fault(path.To("noise"), "is for graded patterns; bits take flip")
	case !s.spiking && (s.On != nil || s.Off != nil):
		m.fault(path, "on and off are for spiking cells")
	case s.spiking:
		m.checkCoding(path, s, c)
	}
	if m.decoder.Under(path) {
		return 0
	}
	return int64(cmp.Or(s.First, available))
}

func (m *model) checkCoding(path schema.Path, s *presentation, c circuit.Cells) {
	if s.On == nil && !c.Input {
		m.fault(path.To("on"), `is missing: the current for a bit that is on, such as "50 pA"`)
	}
	s.on, s.off = 100, 0
	for key, level := range map[string]struct {
		given *units.Value
		dst   *float32
	}{"on": {s.On, &s.on}, "off": {s.Off, &s.off}} {
		if level.given == nil {
			continue
		}
		if *level.dst = float32(level.given.A); level.given.Unit != driveUnit(c) || level.given.Distribution != units.Constant {
			m.fault(path.To(key), "must be %s for these cells", schema.Kind(driveUnit(c)))
		}
	}
}

func (m *model) population(path schema.Path, name string) (circuit.Cells, bool) {
	c, ok := m.spec.Cells[name]
	if !ok {
		m.fault(path, "%s", schema.Unknown("population", name, schema.Names(m.spec.Cells)))
	}
	return c, ok && c.Count > 0
}

func driveUnit(c circuit.Cells) units.Unit {
	switch {
	case c.Dynamics != cells.Spiking:
		return units.Plain
	case c.Input:
		return units.Hertz
	}
	return units.Picoampere
}

// frame is what is shown in the step after t, or -1; and until which step that lasts.
func (s *presentation) frame(t int64) (frame, until int64) {
	if frame = t / s.hold; frame >= int64(s.Frames) {
		return -1, math.MaxInt64
	}
	return frame, (frame + 1) * s.hold
}

// fill writes the output or drive of one frame.
func (s *presentation) fill(dst []float32, trial, item, frame int64) {
	s.set.Fill(dst, s.Skip+int(item)*s.Stride+int(frame))
	stream := s.key.At(trial).At(frame).Stream()
	s.chosen = stream.Sample(s.chosen[:0], s.Flip+s.Mask, len(dst))
	flips := s.Flip
	for i, bit := range s.chosen {
		if stream.Below(len(s.chosen)-i) < flips {
			dst[bit], flips = -dst[bit], flips-1
		} else {
			dst[bit] = 0
		}
	}
	for i := 0; s.Noise > 0 && i < len(dst); i++ {
		dst[i] += float32(s.Noise * stream.Normal())
	}
	if s.Hide != nil {
		clear(dst[s.Hide[0]:s.Hide[1]])
	}
	if !s.spiking && (s.off == -1 || !s.set.Binary()) {
		return
	}
	for i, x := range dst {
		switch {
		case !s.set.Binary():
			dst[i] = s.off + float32(x*(s.on-s.off))
		case x > 0:
			dst[i] = s.on
		case x < 0:
			dst[i] = s.off
		}
	}
}
