package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/build"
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

// Presentation shows patterns to one population: clamped, or for spiking cells as their drive.
type Presentation struct {
	presentSpec
	cells     string
	Set       *patterns.Set
	key       random.Key
	HoldSteps int64
	spiking   bool
	on, off   float32
	chosen    []uint32
}

func (r *Reader) isTeacher(name string) bool {
	for _, projection := range r.Checked.Projections {
		if projection.Teacher == name {
			return true
		}
		for _, teacher := range projection.Teachers {
			if teacher.From == name {
				return true
			}
		}
	}
	return false
}

// cueFirst lists the populations to which a phase shows patterns, with the teachers last.
func (r *Reader) cueFirst(p *Phase) []string {
	var cues, teachers []string
	for _, name := range schema.Names(p.Present) {
		if r.isTeacher(name) {
			teachers = append(teachers, name)
		} else {
			cues = append(cues, name)
		}
	}
	return append(cues, teachers...)
}

// readPresentations also finds how many trials the patterns last for, and if no duration is given, how
// long a trial is.
func (r *Reader) readPresentations(path schema.Path, p *Phase) {
	var longest, recorded int64 // steps for which any population is shown its patterns, and those of any recording
	for _, name := range r.cueFirst(p) {
		s := &Presentation{presentSpec: p.Present[name], cells: name, key: p.key.Named(name)}
		items := r.checkPresentation(path.To(name), s)
		if items == 0 {
			continue
		}
		if runsOut := items < p.Items && (p.Trials == 0 || p.Trials > items); runsOut {
			r.Decoder.Add(path.To(name), "has patterns for %d trials, but %s has them for %d; set first or trials",
				items, p.shown[0].cells, p.Items)
		}
		p.shown = append(p.shown, s)
		p.Items = min(cmp.Or(p.Items, items), items)
		recorded = max(recorded, s.Set.Steps())
		if !s.spiking || s.Hold > 0 { // one step of drive would mean nothing to spiking cells
			longest = max(longest, int64(s.Frames)*cmp.Or(s.HoldSteps, int64(r.Substeps)))
		}
	}
	if p.Steps <= 0 {
		p.Steps = max(longest, recorded)
	} else if longest > p.Steps {
		r.Decoder.Add(path, "takes %d steps, but a trial has only %d", longest, p.Steps)
	}
	for _, s := range p.shown {
		s.HoldSteps = cmp.Or(s.HoldSteps, p.Steps)
	}
}

// checkPresentation returns how many trials the patterns last for, or 0 if something is at fault.
func (r *Reader) checkPresentation(path schema.Path, s *Presentation) int64 {
	c, ok := r.Population(path, s.cells)
	if r.Decoder.Under(path) {
		return 0
	}
	s.Set = r.Library.GetAny(path, s.Patterns)
	if !ok || s.Set == nil {
		return 0
	}
	s.spiking, s.Stride, s.on, s.off = build.Spikes(c), cmp.Or(s.Stride, s.Frames), 1, c.Low()
	s.HoldSteps = r.Steps(path.To("hold"), s.Hold)
	if s.HoldSteps == 0 && s.Frames > 1 {
		s.HoldSteps = int64(r.Substeps)
	}
	available := 0
	if room := s.Set.Count - s.Skip; room >= s.Frames {
		available = (room-s.Frames)/s.Stride + 1
	}
	switch {
	case s.Set.Length != c.Count:
		r.Decoder.Add(path, "the patterns %q have length %d, but there are %d cells", s.Patterns, s.Set.Length, c.Count)
	case s.Set.Recordings != nil && (!s.spiking || !c.Input):
		r.Decoder.Add(path, "the patterns %q are events, which only spiking input fibers can play", s.Patterns)
	case s.Set.Recordings != nil && s.presentSpec != s.ofEvents():
		r.Decoder.Add(path, "events take only skip, first and stride")
	case available < max(s.First, 1):
		r.Decoder.Add(path, "needs patterns for %d trials, but %q has them for %d", max(s.First, 1), s.Patterns, available)
	case s.Flip > c.Count || s.Mask > c.Count-s.Flip || s.Hide != nil && (s.Hide[0] > s.Hide[1] || s.Hide[1] > c.Count):
		r.Decoder.Add(path, "flips, masks or hides more than the %d bits", c.Count)
	case !s.Set.Binary() && !s.spiking && c.TwoState():
		r.Decoder.Add(path, `the patterns %q are graded, but the cells have two states; give the patterns a threshold, `+
			`or the cells activation = "linear"`, s.Patterns)
	case s.Set.Binary() && s.Noise > 0:
		r.Decoder.Add(path.To("noise"), "is for graded patterns; bits take flip")
	case !s.spiking && (s.On != nil || s.Off != nil):
		r.Decoder.Add(path, "on and off are for spiking cells")
	case s.spiking:
		r.checkCoding(path, s, c)
	}
	if r.Decoder.Under(path) {
		return 0
	}
	return int64(cmp.Or(s.First, available))
}

// ofEvents keeps the keys that apply to those.
func (s presentSpec) ofEvents() presentSpec {
	return presentSpec{Patterns: s.Patterns, Skip: s.Skip, First: s.First, Stride: s.Stride, Frames: 1}
}

// spikesOf gives an item's recording.
func (s *Presentation) spikesOf(item int64, dt units.Time) []cells.Spike {
	recording := s.Set.Recordings[s.Skip+int(item)*s.Stride]
	spikes := make([]cells.Spike, len(recording))
	for i, spike := range recording {
		spikes[i] = cells.Spike{Cell: int(spike.Cell), Time: units.Time(spike.Step) * dt}
	}
	return spikes
}

// checkCoding finds the drive that stands for a bit, for spiking cells.
func (r *Reader) checkCoding(path schema.Path, s *Presentation, c circuit.Cells) {
	if s.On == nil && !c.Input {
		r.Decoder.Add(path.To("on"), `is missing: the current for a bit that is on, such as "50 pA"`)
	}
	amount := func(key string, given *units.Value, otherwise float32) float32 {
		if given == nil {
			return otherwise
		}
		r.CheckDrive(path.To(key), s.cells, given.Unit)
		if given.Distribution != units.Constant {
			r.Decoder.Add(path.To(key), "must be a constant")
		}
		return float32(given.A)
	}
	s.on = amount("on", s.On, 100)
	s.off = amount("off", s.Off, 0)
}

// frame is what is shown in the step after t, or -1; and until which step that lasts.
func (s *Presentation) frame(t int64) (frame, until int64) {
	frame = t / s.HoldSteps
	if frame >= int64(s.Frames) {
		return -1, math.MaxInt64
	}
	return frame, (frame + 1) * s.HoldSteps
}

// fill writes the output or drive of one frame.
func (s *Presentation) fill(dst []float32, trial, item, frame int64) {
	s.Set.Fill(dst, s.Skip+int(item)*s.Stride+int(frame))
	s.damage(dst, s.key.At(trial).At(frame).Stream())
	s.encode(dst)
}

// damage flips, masks and hides bits, and adds noise.
func (s *Presentation) damage(dst []float32, stream random.Stream) {
	s.chosen = stream.Sample(s.chosen[:0], s.Flip+s.Mask, len(dst))
	flips := s.Flip
	for i, bit := range s.chosen {
		if stream.Below(len(s.chosen)-i) < flips { // which picks exactly Flip of the chosen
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
}

// encode turns a pattern into what the cells take.
func (s *Presentation) encode(dst []float32) {
	if asItIs := !s.spiking && (s.off == -1 || !s.Set.Binary()); asItIs {
		return
	}
	for i, x := range dst {
		switch {
		case !s.Set.Binary():
			dst[i] = s.off + float32(x*(s.on-s.off))
		case x > 0:
			dst[i] = s.on
		case x < 0:
			dst[i] = s.off
		}
	}
}

// BitsShownTo returns the presentation that shows whole binary patterns to a population, one a trial, or nil.
func (p *Phase) BitsShownTo(population string) *Presentation {
	if i := slices.IndexFunc(p.shown, func(s *Presentation) bool { return s.cells == population }); i >= 0 {
		if s := p.shown[i]; s.Frames == 1 && s.Mask == 0 && s.Hide == nil && s.Set.Binary() && s.Set.Recordings == nil {
			return s
		}
	}
	return nil
}
