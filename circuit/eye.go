package circuit

import (
	"errors"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
)

func init() {
	RegisterPlant("eye", func() Plant {
		return &eye{Frequency: 1, Tau: 10, Magnification: 1, HeadGain: 1, MotorGain: 1, SlipGain: 1, Average: 2000}
	})
}

// eye is an eye in a head that swings to and fro. Velocities are in units of the head's peak. Each
// population is a push-pull pair: its first half stands for one direction, its second for the other.
type eye struct {
	_             struct{}        `doc:"an eye in a swinging head; its variables are head, eye, slip and gain"`
	Head          string          `need:"yes" doc:"the population that head velocity drives"`
	Motor         string          `need:"yes" doc:"the population that moves the eye"`
	Slip          string          `need:"yes" doc:"the population that retinal slip drives"`
	Frequency     units.Frequency `above:"0" doc:"of the head's rotation"`
	Tau           units.Time      `above:"0" doc:"the lag of the eye behind its command"`
	Magnification float64         `doc:"of the lenses: the gain at which the image stands still"`
	HeadGain      float64         `doc:"drive for peak head velocity (Hz for spiking input cells)"`
	MotorGain     float64         `doc:"eye velocity for a difference of 1 between the halves (Hz for spiking cells)"`
	SlipGain      float64         `doc:"drive for a slip of peak head velocity"`
	Average       units.Time      `above:"0" doc:"the time over which gain is averaged"`

	head, motor, slip                 []float32
	perOutput                         float64
	turns, product, power             *float64
	headSpeed, eyeSpeed, retina, gain *float64
}

func (e *eye) Init(p *Ports) error {
	e.head, e.motor, e.slip = p.Drive(e.Head), p.Read(e.Motor), p.Drive(e.Slip)
	e.turns, e.product, e.power = p.State("turns"), p.State("product"), p.State("power")
	e.headSpeed, e.eyeSpeed, e.retina, e.gain = p.State("head"), p.State("eye"), p.State("slip"), p.State("gain")
	if len(e.head)%2+len(e.motor)%2+len(e.slip)%2 > 0 {
		return errors.New("head, motor and slip each need an even number of cells, half for each direction")
	}
	if err := schema.Resolvable(e.Frequency, p.DT()); err != nil {
		return schema.Fault("frequency", "%v", err)
	}
	e.perOutput = 2 / float64(len(e.motor))
	if p.Spiking(e.Motor) {
		e.perOutput *= 1000 / float64(p.DT())
	}
	return nil
}

func (e *eye) Step(p *Ports) {
	follow := func(value *float64, toward float64, tau units.Time) {
		*value += float64((toward - *value) * (1 - portable.Exp(-float64(p.DT()/tau))))
	}
	command := 0.0
	for i := range len(e.motor) / 2 {
		command += float64(e.motor[i] - e.motor[len(e.motor)/2+i])
	}
	*e.turns += float64(e.Frequency) * float64(p.DT()) / 1000
	*e.headSpeed = portable.SinTurns(*e.turns)
	follow(e.eyeSpeed, float64(-command*e.perOutput*e.MotorGain), e.Tau)
	*e.retina = float64(e.Magnification**e.headSpeed) + *e.eyeSpeed
	follow(e.product, float64(-*e.eyeSpeed**e.headSpeed), e.Average)
	follow(e.power, float64(*e.headSpeed**e.headSpeed), e.Average)
	if *e.power > 0 {
		*e.gain = *e.product / *e.power
	}
	pushPull(e.head, e.HeadGain**e.headSpeed)
	pushPull(e.slip, e.SlipGain**e.retina)
}

func pushPull(drive []float32, amount float64) {
	for i := range len(drive) / 2 {
		drive[i], drive[len(drive)/2+i] = float32(amount), float32(-amount)
	}
}
