package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/scenarios"
)

var kinds = []string{"check", "run", "start", "stop",
	"step", "drive", "clamp", "learn", "watch", "get", "parameters", "weights", "set_weights", "save", "restore", "close"}

func refuse(format string, args ...any) error {
	return &scenarios.InputError{Faults: []string{fmt.Sprintf(format, args...)}}
}

// do always gives a reply, to which the error is then added.
func (s *server) do(ctx context.Context, r request) (reply object, err error) {
	reply = object{}
	switch {
	case !slices.Contains(kinds, r.do):
		err = refuse("do: %s", schema.Unknown("request", r.do, kinds))
	case r.do == "stop":
		reply["stopped"] = true
	case r.do == "check" || r.do == "run" || r.do == "start":
		err = s.doWithScenario(ctx, r, reply)
	case s.simulation == nil:
		err = refuse("%s needs a simulation; start one first", r.do)
	default:
		err = s.doWithSimulation(ctx, r, reply)
	}
	return reply, err
}

func (s *server) scenarioOf(r request) (*scenarios.Scenario, error) {
	if r.text != "" {
		return scenarios.Parse(cmp.Or(r.scenario, "scenario"), cmp.Or(r.folder, "."), r.text, r.set...)
	}
	return s.load(r.scenario, r.set)
}

func (s *server) doWithScenario(ctx context.Context, r request, reply object) error {
	scenario, err := s.scenarioOf(r)
	options := scenarios.Options{
		Output: r.output, Replace: r.force, Save: r.path, Threads: int(r.threads), CheckpointEvery: 10 * time.Minute,
		Progress: s.progress, Warn: func(warning string) { s.tell(object{"warning": warning}) },
	}
	switch {
	case err != nil:
		return err
	case r.do == "check":
		summary, err := s.check(ctx, scenario)
		describe(reply, summary)
		return err
	case s.simulation != nil:
		return refuse("a simulation is open; close it first")
	case r.threads < 0:
		return refuse("threads cannot be negative")
	}
	for _, path := range []string{r.output, r.path} {
		if files.Same(path, r.scenario) && r.text == "" {
			return refuse("%s is the input; choose another name for the output", path)
		} else if _, err := os.Lstat(path); err == nil && !r.force {
			return refuse("%s exists; set force to replace it", path)
		}
	}
	if r.do == "run" {
		outcome, err := scenario.Run(ctx, options)
		return conclude(reply, outcome, err)
	}
	if s.simulation, err = scenario.StartContext(ctx, options); err == nil {
		describe(reply, s.simulation.Summary())
		reply["drive_units"] = s.simulation.DriveUnits()
		groups := map[string][]any{}
		for name, members := range s.simulation.Groups() {
			groups[name] = []any{members.Population, snapshot.Bytes(members.Cells)}
		}
		reply["groups"] = groups
	}
	return err
}

// check begins to listen for a stop only if it takes long, so that a quick one sends no notice.
func (s *server) check(ctx context.Context, scenario *scenarios.Scenario) (summary scenarios.Summary, err error) {
	done := make(chan struct{})
	go func() {
		summary, err = scenario.CheckContext(ctx)
		close(done)
	}()
	for {
		select {
		case <-done:
			return summary, err
		case <-time.After(250 * time.Millisecond):
			s.progress(0, 1, "checking")
		}
	}
}

func describe(reply object, s scenarios.Summary) {
	maps.Copy(reply, object{
		"populations": s.Populations, "projections": s.Projections, "phases": s.Phases, "dt_ms": s.DT, "seed": s.Seed,
		"points": s.Points, "steps": s.Steps, "bytes": s.Bytes, "warnings": s.Warnings,
	})
}

func conclude(reply object, outcome *scenarios.Outcome, err error) error {
	if err == nil {
		reply["digest"], reply["results"] = outcome.Digest, outcome.Results
	}
	return err
}

func (s *server) doWithSimulation(ctx context.Context, r request, reply object) (err error) {
	simulation := s.simulation
	switch r.do {
	case "step":
		err = simulation.Step(ctx, r.steps)
		reply["now"] = simulation.Now()
		if _, refused := errors.AsType[*scenarios.InputError](err); !refused {
			reply["spikes"] = spikesOf(simulation)
		}
	case "drive":
		if r.name != "" {
			return simulation.DrivePoisson(r.of, r.name, r.value...)
		}
		return simulation.Drive(r.of, r.value...)
	case "clamp":
		return simulation.Clamp(r.of, r.value...)
	case "learn":
		return simulation.Learn(r.on)
	case "watch":
		return simulation.Watch(r.cells...)
	case "get":
		var values []float32
		values, err = simulation.Get(r.of, r.name)
		reply["value"] = column(values)
	case "parameters":
		var parameters map[string][]float64
		parameters, err = simulation.Parameters(r.of)
		columns := object{}
		for key, values := range parameters {
			columns[key] = column(values)
		}
		reply["parameters"] = columns
	case "weights":
		return listWeights(reply, simulation, r.of)
	case "set_weights":
		return simulation.SetWeights(r.of, r.value)
	case "save":
		return simulation.Save(r.path)
	case "restore":
		err = simulation.Restore(r.path)
		reply["now"] = simulation.Now()
	case "close":
		s.simulation = nil
		outcome, err := simulation.Close()
		return conclude(reply, outcome, err)
	}
	return err
}

// column is never nil, so that it is sent as bytes even if it is empty.
func column[T snapshot.Plain](values []T) []byte {
	if len(values) == 0 {
		return []byte{}
	}
	return snapshot.Bytes(values)
}

func spikesOf(simulation *scenarios.Simulation) object {
	all := object{}
	for name, spikes := range simulation.Spikes() {
		all[name] = [][]byte{column(spikes.Step), column(spikes.Cell)}
	}
	return all
}

func listWeights(reply object, simulation *scenarios.Simulation, projection string) error {
	w, err := simulation.Weights(projection)
	if err == nil {
		maps.Copy(reply, object{"source": column(w.Source), "target": column(w.Target), "weight": column(w.Weight),
			"delay": column(w.Delay), "unit": w.Unit})
	}
	return err
}
