package plasticity

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/portable"
)

// The rules of the parallel fiber to Purkinje synapse. Their steps are shares of w_max, as their
// sources hold weights between 0 and 1.
func init() {
	Register("cbmsim", func() Rule { return &cbmsim{Up: 0.00030556, Down: 0.00275, Window: 100} })
	Register("yamazaki", func() Rule { return &yamazaki{Up: 0.0001, Down: 0.005, Window: 50} })
	Register("edlut", func() Rule { return &edlut{Up: 0.001, Down: 0.01, Peak: 100, Exponent: 2} })
}

// eligibility is what the three rules share: the fibers' recent spikes and the scale of weights.
type eligibility struct {
	recent  *History
	ceiling units.Weight
}

func (e *eligibility) start(s *Synapses, span units.Time) (err error) {
	e.recent = s.History(s.Pre, span)
	e.ceiling, err = s.needCeiling()
	return err
}

func (*eligibility) LearnsByTarget() {}

func (e *eligibility) share(of float32) units.Weight { return units.Weight(of) * e.ceiling }

type cbmsim struct {
	_      struct{}   `doc:"after CbmSim: a fiber spike shortly before a climbing-fiber spike loses down; any other gains up"`
	Up     float32    `min:"0" doc:"gain, as a share of w_max"`
	Down   float32    `min:"0" doc:"loss, as a share of w_max"`
	Window units.Time `min:"0" doc:"how long a fiber spike stays eligible"`
	eligibility

	// CbmSim has one timer for each olive cell, so windows that overlap count once. Here each target
	// remembers the step after its last climbing-fiber spike; fiber spikes before that have been judged.
	judgedBefore []int64
	taught       *Signal
}

func (r *cbmsim) Init(s *Synapses) error {
	r.judgedBefore = s.stepCounter()
	r.taught = s.Scratch(s.Post)
	return r.start(s, r.Window)
}

func (r *cbmsim) Learn(s *Synapses) {
	s.Add(r.share(r.Up), s.Pre, s.AllPost)
	var done []int64 // most often one span serves all targets
	for _, target := range s.Teacher.Active() {
		if span := r.unjudged(s, int(target)); !slices.Contains(done, span) {
			r.depress(s, span)
			done = append(done, span)
		}
	}
	for _, target := range s.Teacher.Active() {
		if s.Teacher.At(int(target)) >= 1 { // a whole spike, and not a share of one
			r.judgedBefore[target] = s.step + 1
		}
	}
}

// unjudged is the number of steps, up to the present one, whose fiber spikes a target's teacher can still depress.
func (r *cbmsim) unjudged(s *Synapses, target int) int64 {
	return min(s.step+1-r.judgedBefore[target], int64(len(r.recent.moments)))
}

// depress acts on the taught targets that have that many unjudged steps.
func (r *cbmsim) depress(s *Synapses, span int64) {
	r.taught.SetWhere(s.Teacher, func(target int) float32 {
		if r.unjudged(s, target) != span {
			return 0
		}
		return min(s.Teacher.At(target), 1)
	})
	eligible := r.recent.Sum(func(age units.Time) float32 {
		if age >= units.Time(span)*s.DT() {
			return 0
		}
		return 1
	})
	// The eligible spikes have already had their gain, which is taken back.
	s.Add(-r.share(r.Down+r.Up), eligible, r.taught)
}

type yamazaki struct {
	_      struct{}   `doc:"Yamazaki and Nagao (2012): fiber spikes pull toward w_max, and shrink the weight if a climbing-fiber spike follows"`
	Up     float32    `min:"0" max:"1" doc:"the share of the way to w_max that a fiber spike goes"`
	Down   float32    `min:"0" max:"1" doc:"the share of the weight that an eligible spike loses"`
	Window units.Time `min:"0" doc:"how long a fiber spike stays eligible"`
	lost   *Signal
	eligibility
}

func (r *yamazaki) Init(s *Synapses) error {
	r.lost = s.Scratch(s.Pre)
	return r.start(s, r.Window)
}

func (r *yamazaki) Learn(s *Synapses) {
	s.Pull(r.Up, s.Pre, s.AllPost, r.ceiling)
	if len(s.Teacher.Active()) > 0 {
		spikes := r.recent.Sum(nil)
		r.lost.SetWhere(spikes, func(i int) float32 {
			return float32(1 - portable.Power(1-float64(r.Down), int(spikes.At(i)+0.5)))
		})
		s.Pull(1, r.lost, s.Teacher, 0)
	}
}

type edlut struct {
	_        struct{}   `doc:"after EDLUT: fiber spikes gain up; a climbing-fiber spike takes down × Σ K(age), K ∝ exp(−x)·sin(x)^exponent over its first lobe"`
	Up       float32    `min:"0" doc:"gain, as a share of w_max"`
	Down     float32    `min:"0" doc:"loss at the kernel's peak, as a share of w_max"`
	Peak     units.Time `above:"0" doc:"the age at which K is 1"`
	Exponent int        `min:"1" max:"100" doc:"higher makes K narrower"`
	kernel   func(age units.Time) float32
	eligibility
}

func (r *edlut) Init(s *Synapses) error {
	shape := func(x float64) float64 {
		return portable.Exp(-x) * portable.Power(portable.SinTurns(x/(2*math.Pi)), r.Exponent)
	}
	// The peak is at atan(exponent), found by bisection because math.Atan's bits vary by build.
	top := 0.0
	for stride := math.Pi / 4; stride > 1e-15; stride /= 2 {
		if turns := (top +
			stride) / (2 * math.Pi); portable.SinTurns(turns) < float64(r.Exponent)*portable.SinTurns(turns+0.25) {
			top += stride
		}
	}
	r.kernel = func(age units.Time) float32 { return float32(shape(top*float64(age/r.Peak)) / shape(top)) }
	return r.start(s, r.Peak*units.Time(math.Pi/top))
}

func (r *edlut) Learn(s *Synapses) {
	s.Add(r.share(r.Up), s.Pre, s.AllPost)
	if len(s.Teacher.Active()) > 0 {
		s.Add(-r.share(r.Down), r.recent.Sum(r.kernel), s.Teacher)
	}
}
