package experiment

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// LoadRecorded returns the scenario that a recording holds, if its input files are unchanged.
func LoadRecorded(path string) (*Scenario, error) {
	reader, err := recordings.Open(path)
	if err != nil {
		return nil, document.BadInput(err)
	}
	header := reader.Header
	if err := reader.Close(); err != nil {
		return nil, document.BadInput(err)
	}
	folder := filepath.FromSlash(header.Folder)
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(filepath.Dir(path), folder)
	}
	s, err := Parse(path, folder, []byte(header.Scenario), nil)
	if err != nil {
		return nil, err
	}
	s.Name = header.Name
	s.Text = header.Source
	s.Overridden = true
	if header.Driven {
		s.driven, s.actions = true, path
	}
	var changed []string
	now := datafile.Folder{Path: folder}
	for _, file := range header.Inputs {
		if err := now.Note(file.Path); err != nil {
			changed = append(changed, fmt.Sprintf("%s: an input file cannot be read: %v", path, err))
		} else if now.Hashes[file.Path] != file.SHA256 {
			changed = append(changed,
				fmt.Sprintf("%s: the input file %s has changed since the run", path, now.Locate(file.Path)))
		}
	}
	if changed != nil {
		return nil, document.Faults(changed)
	}
	return s, nil
}

// Resume continues the run that wrote options.Output, as scenarios.Resume describes.
func Resume(ctx context.Context, options Options) (*Outcome, error) {
	end, unread := recordings.ReadEnd(options.Output)
	if unread == nil && end.Failure == "" {
		if options.Save != "" {
			return nil, document.BadInput(fmt.Errorf("%s is finished, and its final state is gone; run it again to save that", options.Output))
		}
		return &Outcome{Results: end.Results, Digest: end.Digest}, nil
	}
	s, err := LoadRecorded(options.Output)
	if err != nil {
		return nil, err
	}
	if s.driven {
		return nil, document.BadInput(fmt.Errorf("%s was stepped by a program, and only that can go on with it, "+
			"from a state that it saved", options.Output))
	}
	r, err := s.newRunner(ctx, options)
	if err != nil {
		return nil, err
	}
	saved, err := record.OpenCheckpoint(record.CheckpointPath(options.Output))
	if errors.Is(err, fs.ErrNotExist) {
		if errors.Is(unread, recordings.ErrDamaged) && !options.Replace {
			return nil, document.BadInput(fmt.Errorf("%w; it has no checkpoint, and only --force starts it over", unread))
		}
		options.Replace = true
		return s.Run(ctx, options)
	} else if err != nil {
		return nil, document.BadInput(fmt.Errorf("%w; remove the checkpoint to start again from the beginning", err))
	}
	defer func() { _ = saved.Close() }() // it is only read
	r.saved = saved
	if saved.Scenario != r.scenarioHash() || r.serialize(snapshot.Loader(saved.Section("runner"))) != nil {
		return nil, document.BadInput(fmt.Errorf("%s is the checkpoint of another scenario", saved.Name()))
	}
	if saved.BetweenPoints {
		r.saved = nil
	}
	if saved.Saves && options.Save == "" {
		return nil, document.BadInput(fmt.Errorf("%s is of a run that saves its final state; say again where, with --save FILE", options.Output))
	}
	if r.recorder.Writer,
		err = chunk.Continue(options.Output, chunk.Mark{Offset: saved.Offset, Records: saved.Records}); err != nil {
		return nil, err
	}
	return r.run()
}
