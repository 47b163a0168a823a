package scenarios

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/version"
)

// A checkpoint is framed as a recording is: a "checkpoint" chunk, then the bytes of the runner, the
// circuit and the measures in chunks of those kinds, then "end".

const checkpointFormat = 1

func checkpointPath(recording string) string { return recording + ".checkpoint" }

type checkpointHead struct {
	Format        int    `json:"format"`
	Program       string `json:"program"`
	Scenario      string `json:"scenario_sha256"`
	StructureSeed int64  `json:"structure_seed"`
	Offset        int64  `json:"recording_bytes"`
	Records       int64  `json:"recording_records"`
	Saves         bool   `json:"saves"` // the run is to save its final state
}

type checkpointPart struct {
	Data []byte `json:"data"`
}

// partWriter cuts a stream into chunks.
type partWriter struct {
	out    io.Writer
	kind   string
	buffer bytes.Buffer
}

func (w *partWriter) put(record any) error {
	if err := chunk.Encode(&w.buffer, w.kind, record); err != nil {
		return err
	}
	_, err := w.out.Write(w.buffer.Bytes())
	return err
}

func (w *partWriter) Write(data []byte) (int, error) {
	for part := range slices.Chunk(data, 1<<20) {
		if err := w.put(checkpointPart{part}); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

func (r *runner) scenarioHash() string { return fmt.Sprintf("%x", sha256.Sum256([]byte(r.text))) }

func (r *runner) writeCheckpoint(p *phase) error {
	r.recorder.flush()
	mark, err := r.recorder.writer.Sync()
	if err = cmp.Or(r.recorder.err, err); err != nil {
		return err
	}
	return r.writeState(checkpointPath(r.Output), mark, p)
}

func (r *runner) writeState(path string, mark chunk.Mark, p *phase) error {
	return files.Replace(path, func(out io.Writer) error {
		w := &partWriter{out: out, kind: "checkpoint"}
		err := w.put(checkpointHead{checkpointFormat, version.String(), r.scenarioHash(), r.recorder.model.structureSeed(), mark.Offset, mark.Records, r.Save != ""})
		section := func(kind string, save func(io.Writer) error) {
			buffered := bufio.NewWriterSize(w, 1<<20)
			if w.kind = kind; err == nil {
				err = cmp.Or(save(buffered), buffered.Flush())
			}
		}
		section("runner", func(w io.Writer) error { return r.walk(snapshot.Saver(w)) })
		section("circuit", r.circuit.Save)
		section("measures", func(w io.Writer) error { return p.walk(snapshot.Saver(w)) })
		w.kind = "end"
		return cmp.Or(err, w.put(struct{}{}))
	})
}

func (r *runner) walk(c *snapshot.Codec) error {
	for _, x := range []*int64{&r.point, &r.phase, &r.trial, &r.t, &r.done, &r.recorder.counted} {
		snapshot.Value(c, x)
	}
	snapshot.List(c, &r.digests)
	for i := range r.tallies {
		r.tallies[i].values.Walk(c)
		snapshot.Value(c, &r.tallies[i].standardError)
		snapshot.List(c, &r.tallies[i].unit)
	}
	return c.Err()
}

func (p *phase) walk(c *snapshot.Codec) error {
	for i := 0; p != nil && i < len(p.measures); i++ {
		p.measures[i].Walk(c)
	}
	return c.Err()
}

// checkpoint is an open checkpoint, every chunk of which has been verified.
type checkpoint struct {
	checkpointHead
	file *os.File
	size int64
}

func openCheckpoint(path string) (*checkpoint, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	c := &checkpoint{file: file}
	if err := c.verify(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return c, nil
}

func (c *checkpoint) verify() error {
	info, err := c.file.Stat()
	if err != nil {
		return err
	}
	c.size = info.Size()
	scanner := &chunk.Scanner{File: c.file, Size: c.size}
	fields, err := nextFields(scanner)
	if err != nil || fields.Text("kind") != "checkpoint" || fields.Decode(&c.checkpointHead) != nil {
		return errors.New("not a saved state, or its start is damaged; `vermis run --save FILE` writes one")
	}
	if c.Format > checkpointFormat {
		return fmt.Errorf("it has format %d, and this release reads up to %d; use a later Vermis", c.Format, checkpointFormat)
	}
	for err == nil && fields.Text("kind") != "end" {
		fields, err = nextFields(scanner)
	}
	if errors.Is(err, io.EOF) {
		return errors.New("it is cut short")
	}
	return err
}

func nextFields(scanner *chunk.Scanner) (chunk.Fields, error) {
	data, err := scanner.Next()
	if err != nil {
		return nil, err
	}
	return chunk.Split(data)
}

// section streams the bytes of one kind.
func (c *checkpoint) section(kind string) io.Reader {
	return &partReader{scanner: chunk.Scanner{File: c.file, Size: c.size}, kind: kind}
}

type partReader struct {
	scanner chunk.Scanner
	kind    string
	part    checkpointPart
}

func (r *partReader) Read(dst []byte) (int, error) {
	for len(r.part.Data) == 0 {
		fields, err := nextFields(&r.scanner)
		if err == nil && fields.Text("kind") == r.kind {
			err = fields.Decode(&r.part)
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(dst, r.part.Data)
	r.part.Data = r.part.Data[n:]
	return n, nil
}

// restore loads the circuit and the measures of the phase that was interrupted.
func (r *runner) restore(p *phase) error {
	saved := r.saved
	r.saved = nil
	if err := cmp.Or(r.circuit.Load(saved.section("circuit")), p.walk(snapshot.Loader(saved.section("measures")))); err != nil {
		return badInput(fmt.Errorf("%s: %w", saved.file.Name(), err))
	}
	return saved.file.Close()
}
