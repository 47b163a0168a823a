package record

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/version"
)

// A checkpoint is framed as a recording is: a "checkpoint" chunk, then the bytes of the runner, the
// circuit and the measures in chunks of those kinds, then "end".

// Format 2 is format 1 with a supplement after the state of some circuits.
const checkpointFormat = 2

// CheckpointPath is where a recording's checkpoint lies.
func CheckpointPath(recording string) string { return recording + ".checkpoint" }

// Head is a checkpoint's first chunk.
type Head struct {
	Format        int    `json:"format"`
	Program       string `json:"program"`
	Scenario      string `json:"scenario_sha256"`
	StructureSeed int64  `json:"structure_seed"`
	Offset        int64  `json:"recording_bytes"`
	Records       int64  `json:"recording_records"`
	Saves         bool   `json:"saves"` // the run is to save its final state
	// Calibrated lists, by population, the parameters of which each cell has a learned value.
	Calibrated map[string][]string `json:"calibrated"`
	// BetweenPoints is set if the run stopped while it built a point of its grid. There is then no circuit, and no measures.
	BetweenPoints bool `json:"between_points"`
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

// Section is a run of bytes in a checkpoint.
type Section struct {
	Kind string
	Save func(io.Writer) error
}

// WriteCheckpoint replaces a checkpoint in one move, so that a crash leaves the old one or the new.
func WriteCheckpoint(path string, head Head, sections ...Section) error {
	head.Format = checkpointFormat
	head.Program = version.String()
	return files.Replace(path, func(out io.Writer) error {
		w := &partWriter{out: out, kind: "checkpoint"}
		if err := w.put(head); err != nil {
			return err
		}
		for _, section := range sections {
			w.kind = section.Kind
			buffered := bufio.NewWriterSize(w, 1<<20)
			if err := cmp.Or(section.Save(buffered), buffered.Flush()); err != nil {
				return err
			}
		}
		w.kind = "end"
		return w.put(struct{}{})
	})
}

// Checkpoint is an open checkpoint, every chunk of which has been verified.
type Checkpoint struct {
	Head
	file *os.File
	size int64
}

// OpenCheckpoint opens a checkpoint, or a state from run --save.
func OpenCheckpoint(path string) (*Checkpoint, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	c := &Checkpoint{file: file}
	if err := c.verify(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return c, nil
}

func (c *Checkpoint) verify() error {
	info, err := c.file.Stat()
	if err != nil {
		return err
	}
	c.size = info.Size()
	scanner := &chunk.Scanner{File: c.file, Size: c.size}
	fields, err := nextFields(scanner)
	if err != nil || fields.Text("kind") != "checkpoint" || fields.Decode(&c.Head) != nil {
		return errors.New("not a saved state, or its start is damaged; `vermis run --save FILE` writes one")
	}
	if c.Format > checkpointFormat {
		return fmt.Errorf("it has format %d, and this release reads up to %d; use a later Vermis",
			c.Format, checkpointFormat)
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

// Name is the path.
func (c *Checkpoint) Name() string { return c.file.Name() }

// Close releases the file.
func (c *Checkpoint) Close() error { return c.file.Close() }

// Section streams the bytes of one kind.
func (c *Checkpoint) Section(kind string) io.Reader {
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
