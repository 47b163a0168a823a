package experiment

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// A stepped run's saved state is a checkpoint with two more sections: what came from outside, and the recording so
// far. Restoring it puts that recording back, which thus always tells one history that can be run again.

// identity stands for the scenario, wherever its input files lie.
func (st *Stepper) identity() string {
	text := st.r.text
	for _, file := range st.r.summary.Inputs {
		text = strings.ReplaceAll(text, `"`+file.Path+`"`, file.SHA256)
	}
	return fmt.Sprintf("stepped %x", sha256.Sum256([]byte(text)))
}

func (st *Stepper) serialize(c *snapshot.Codec) error {
	snapshot.Value(c, &st.learning)
	st.outside.Serialize(c)
	return c.Err()
}

// Save writes the whole state to a file.
func (st *Stepper) Save(path string) error {
	r := st.r
	if err := st.usable(); err != nil {
		return err
	}
	if err := r.mayWrite(path); err != nil {
		return err
	} else if files.Same(path, r.Output) {
		return document.BadInput(fmt.Errorf("%s is the recording; choose another name for the state", path))
	}
	r.recorder.Flush()
	head := record.Head{Scenario: st.identity(), StructureSeed: st.sim.StructureSeed()}
	sections := append(r.sections(st.feeder.Phase),
		record.Section{Kind: "outside", Save: func(w io.Writer) error { return st.serialize(snapshot.Saver(w)) }})
	if writer := r.recorder.Writer; writer != nil {
		head.Records = writer.Records()
		sections = append(sections,
			record.Section{Kind: "recording", Save: func(w io.Writer) error { return writer.CopyAfter(r.header, w) }})
	}
	return cmp.Or(r.recorder.Err, record.WriteCheckpoint(path, head, sections...))
}

// Restore goes to a state that Save wrote, in this run or in another of the same scenario.
func (st *Stepper) Restore(path string) error {
	if err := st.usable(); err != nil {
		return err
	}
	saved, err := record.OpenCheckpoint(path)
	if err != nil {
		return document.BadInput(err)
	}
	defer func() { _ = saved.Close() }() // it is only read
	switch {
	case saved.Scenario != st.identity():
		return document.BadInput(fmt.Errorf("%s was not saved while stepping this scenario with these overrides; "+
			"start_from takes just its weights", path))
	case saved.Records == 0 && st.r.recorder.Writer != nil:
		return document.BadInput(fmt.Errorf("%s is of a run without a recording, so this one cannot record it", path))
	}
	st.r.saved = saved
	return st.goOn(errRewind)
}

// rewind is the runner's part in that. The circuit follows when the saved phase begins again.
func (st *Stepper) rewind() error {
	r := st.r
	err := errors.Join(r.serialize(snapshot.Loader(bufio.NewReader(r.saved.Section("runner")))),
		st.serialize(snapshot.Loader(bufio.NewReader(r.saved.Section("outside")))))
	if err == nil && r.recorder.Writer != nil {
		err = r.recorder.Writer.ReplaceAfter(r.header, r.saved.Section("recording"), r.saved.Records)
	}
	return err
}
