package experiment

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// On several ranks the leader alone has a runner, with the phases, the measures and the files. The others only build
// their parts of each circuit, and do what its methods tell them.

func init() { ranks.Follow = follow }

// on returns the scenario with its circuits on a group, which may be nil.
func (s *Scenario) on(group *ranks.Group) *Scenario {
	split := *s
	split.ranks = group
	return &split
}

// assignment tells a rank which circuit to build.
type assignment struct {
	Program, File, Folder, Text string
	Inputs                      []recordings.Input
	Which, Repeat, Threads      int
}

// enlist has the other ranks build the circuit that the leader is about to.
func (r *runner) enlist(which, repeat int) {
	if r.scenario.ranks == nil {
		return
	}
	folder, _ := filepath.Abs(r.scenario.folder.Path)
	message, _ := json.Marshal(assignment{ // which has only texts and numbers
		version.String(), r.scenario.Name, folder, r.text, r.summary.Inputs, which, repeat, r.Threads,
	})
	r.scenario.ranks.Broadcast(message)
}

// follow ends at an empty assignment.
func follow(group *ranks.Group) error {
	for message := group.Broadcast(nil); len(message) > 0; message = group.Broadcast(nil) {
		var a assignment
		if err := json.Unmarshal(message, &a); err != nil {
			return err
		}
		spec, err := a.resolve(group)
		if err != nil {
			return fmt.Errorf("on rank %d: %w", group.Number(), err)
		}
		if _, err := circuit.New(spec); err == nil { // the leader gets any fault too, and explains it
			group.Obey()
		}
		group.Obey = nil
		runtime.GC() // before the next circuit takes as much again
	}
	return nil
}

func (a assignment) resolve(group *ranks.Group) (circuit.Spec, error) {
	if a.Program != version.String() {
		return circuit.Spec{}, fmt.Errorf("the program is %s, but that of rank 0 is %s", version.String(), a.Program)
	}
	s, err := Parse(a.File, a.Folder, []byte(a.Text), nil)
	if err != nil {
		return circuit.Spec{}, err
	}
	combinations, _, err := s.grid()
	if err != nil {
		return circuit.Spec{}, err
	}
	sim, err := s.on(group).resolve(combinations[a.Which], a.Repeat)
	if err != nil {
		return circuit.Spec{}, err
	}
	for _, input := range s.inputs() {
		if !slices.Contains(a.Inputs, input) {
			return circuit.Spec{}, fmt.Errorf("%s is not the file that rank 0 has read", input.Path)
		}
	}
	sim.Spec.Threads = a.Threads
	return sim.Spec, nil
}

// Split is that of scenarios.Split.
type Split struct {
	Ranks  []circuit.RankLoad
	Window int
}

// mostRanks keeps the plan itself quick.
const mostRanks = 1 << 16

// CheckRanks plans the experiment for so many ranks, on machines of any size.
func (s *Scenario) CheckRanks(count int) (Summary, Split, error) {
	if count < 1 || count > mostRanks {
		return Summary{}, Split{}, document.BadInput(fmt.Errorf("the number of ranks must be from 1 to %d", mostRanks))
	}
	e, err := s.on(ranks.Imagine(count)).plan()
	if err != nil {
		return Summary{}, Split{}, err
	}
	loads := e.first.Checked.Loads
	for i := range loads {
		loads[i].Bytes += e.first.commonBytes()
	}
	loads[0].Bytes += e.first.leaderBytes()
	return e.summary, Split{loads, e.first.Checked.Window}, nil
}
