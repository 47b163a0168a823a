package experiment

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"

	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/protocol"
	"github.com/vermis/vermis/scenarios/internal/record"
)

func (r *runner) scenarioHash() string { return fmt.Sprintf("%x", sha256.Sum256([]byte(r.text))) }

func (r *runner) writeCheckpoint(p *protocol.Phase) error {
	r.recorder.Flush()
	mark, err := r.recorder.Writer.Sync()
	if err = cmp.Or(r.recorder.Err, err); err != nil {
		return err
	}
	return r.writeState(record.CheckpointPath(r.Output), mark, p)
}

func (r *runner) serialize(c *snapshot.Codec) error {
	for _, x := range []*int64{&r.point, &r.phase, &r.trial, &r.t, &r.done, &r.recorder.Counted} {
		snapshot.Value(c, x)
	}
	snapshot.List(c, &r.digests)
	for i := range r.gathered {
		r.gathered[i].values.Serialize(c)
		snapshot.Value(c, &r.gathered[i].standardError)
		snapshot.List(c, &r.gathered[i].unit)
	}
	return c.Err()
}

func serializeMeasures(p *protocol.Phase, c *snapshot.Codec) error {
	for i := 0; p != nil && i < len(p.Measures); i++ {
		p.Measures[i].Serialize(c)
	}
	return c.Err()
}

// restore loads the circuit and the measures of the phase that was interrupted.
func (r *runner) restore(p *protocol.Phase) error {
	saved := r.saved
	r.saved = nil
	if err := cmp.Or(r.circuit.Load(saved.Section("circuit")),
		serializeMeasures(p, snapshot.Loader(saved.Section("measures")))); err != nil {
		return document.BadInput(fmt.Errorf("%s: %w", saved.Name(), err))
	}
	tapes := bufio.NewReader(saved.Section("tapes"))
	if _, none := tapes.Peek(1); none == nil {
		if err := r.serializeTapes(snapshot.Loader(tapes)); err != nil {
			return document.BadInput(fmt.Errorf("%s: %w", saved.Name(), err))
		}
	}
	return saved.Close()
}

// writeState saves the run as it stands in phase p, which is nil after the last.
func (r *runner) writeState(path string, mark chunk.Mark, p *protocol.Phase) error {
	head := record.Head{
		Scenario: r.scenarioHash(), StructureSeed: r.recorder.Blueprint.StructureSeed(),
		Offset: mark.Offset, Records: mark.Records, Saves: r.Save != "", Calibrated: r.recorder.Blueprint.Calibrated(),
	}
	return record.WriteCheckpoint(path, head, r.sections(p)...)
}

func (r *runner) sections(p *protocol.Phase) []record.Section {
	sections := []record.Section{
		r.runnerSection(),
		{Kind: "circuit", Save: r.circuit.Save},
		{Kind: "measures", Save: func(w io.Writer) error { return serializeMeasures(p, snapshot.Saver(w)) }},
	}
	if p != nil && !r.tapes.IsEmpty() {
		sections = append(sections, record.Section{Kind: "tapes", Save: func(w io.Writer) error { return r.serializeTapes(snapshot.Saver(w)) }})
	}
	return sections
}

func (r *runner) serializeTapes(c *snapshot.Codec) error {
	r.tapes.Serialize(c)
	return c.Err()
}

// writeCheckpointBetweenPoints keeps the finished points of a grid when the next has no circuit yet.
func (r *runner) writeCheckpointBetweenPoints() error {
	mark, err := r.recorder.Writer.Sync()
	if err != nil {
		return err
	}
	head := record.Head{Scenario: r.scenarioHash(), Offset: mark.Offset, Records: mark.Records, Saves: r.Save != "",
		BetweenPoints: true}
	return record.WriteCheckpoint(record.CheckpointPath(r.Output), head, r.runnerSection())
}

func (r *runner) runnerSection() record.Section {
	return record.Section{Kind: "runner", Save: func(w io.Writer) error { return r.serialize(snapshot.Saver(w)) }}
}
