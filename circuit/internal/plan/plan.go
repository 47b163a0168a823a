// Package plan checks a [Spec] and says what it needs, without building anything.
//
// Cell models, rules and plants each get a dry run: their Init is called without memory for cells or synapses, and they
// declare what they have and need. From that the plan decides all that can be known beforehand: the order of updates,
// each projection's kind of store, the cuts between shards, and the memory. Checking goes on past a fault wherever it
// can, so that a user sees all faults at once.
package plan

import (
	"cmp"
	"maps"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/plant"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/schema"
)

// Summary is what a circuit would be, found without building it.
type Summary struct {
	// Groups gives the cells of each.
	Groups map[string]Members
	// Projections are the spec's, and those that regulating Golgi cells add. They name populations in place of groups.
	Projections map[string]Projection
	// Synapses gives each projection's expected number.
	Synapses map[string]float64
	// Variables gives the length of each that can be read from "cells.NAME", "projections.NAME" and "plants.NAME".
	Variables map[string]map[string]int
	// SynapseVariables gives, by projection, the unit of each variable that rules keep in every synapse.
	SynapseVariables map[string]map[string]units.Unit
	// SynapsesLearn is true of the projections whose Synapse can change their weights.
	SynapsesLearn map[string]bool
	// DriveUnits gives the unit of circuit.Population.Drive for each population, or "none" if its equations take no input.
	DriveUnits map[string]units.Unit
	// HasVoltage is true of the populations that could take an electrode.
	HasVoltage map[string]bool
	// Adjustable gives, by population, the unit of each parameter that can be set as asked.
	Adjustable map[string]map[string]units.Unit
	// DrivenBy and ReadBy give, by population, the plants that drive it and those that read it.
	DrivenBy, ReadBy map[string][]string
	// Bytes is the most memory that building and running take, roughly. With ranks it is that of the fullest.
	Bytes float64
	// Loads has one for each rank, or for the one process.
	Loads []RankLoad
	// Window is about the number of steps between two meetings of threads or ranks.
	Window int
	// Schedule says what happens in a step, in order.
	Schedule []string
	// Warnings, unless nil, has a line for each thing that is allowed but likely not meant.
	Warnings error
}

// Plan is a checked spec, with all that is decided before memory is taken.
type Plan struct {
	DT      units.Time
	Seed    int64
	Threads int
	Cells   map[string]Cells
	Routes  map[string]Route
	Plants  map[string]plant.Plant
	Ranks   *ranks.Group
	Summary

	DigestInParts bool
	Watched       func(population string, cell int) bool // nil if the leading rank hears all cells

	Complete        bool // no fault has cut the checks short
	Problems        schema.Problems
	Doubts          schema.Problems                 // which become the warnings
	Structure       random.Key                      // of positions, wiring, first weights and the cells' traits
	DryRuns         map[string]*dynamics.Population // what each population's model declares
	Links           []*Link                         // by name
	Onto            map[string][]*Link              // the same, by their targets
	groups          groupFinder
	wired           map[string]*Link // projections and routes whose wiring has been asked for
	FollowedWirings map[string]*connect.Followed
	LinkedVariables []LinkedVariable
	Turns           []turn
	RankCuts        map[string][]int // the edges of the ranks' runs of each population
}

// New goes on past a fault wherever it can, so that a user sees all of them at once.
func New(spec Spec) (*Plan, error) {
	p := &Plan{
		DT:      spec.DT,
		Seed:    spec.Seed,
		Threads: spec.Threads,
		Cells:   maps.Clone(spec.Cells),
		Routes:  spec.Routes,
		Plants:  spec.Plants,
		Ranks:   spec.Ranks,
		Summary: Summary{
			HasVoltage:    map[string]bool{},
			SynapsesLearn: map[string]bool{},
			Adjustable:    map[string]map[string]units.Unit{},
			Groups:        map[string]Members{},
			Projections:   map[string]Projection{},
			DrivenBy:      map[string][]string{},
			ReadBy:        map[string][]string{},
			DriveUnits:    map[string]units.Unit{},
			Synapses:      map[string]float64{},
			Variables:     map[string]map[string]int{},

			SynapseVariables: map[string]map[string]units.Unit{},
		},
		Structure:       random.Seed(*cmp.Or(spec.StructureSeed, &spec.Seed)),
		DryRuns:         map[string]*dynamics.Population{},
		groups:          groupFinder{spec.Groups, map[string]*End{}},
		wired:           map[string]*Link{},
		Onto:            map[string][]*Link{},
		FollowedWirings: map[string]*connect.Followed{},
	}
	maps.Copy(p.Projections, spec.Projections)
	if p.DigestInParts = spec.DigestInParts; p.DigestInParts {
		p.Watched = spec.Watched
	}
	if _, err := kernel.InUse(); err != nil {
		return p, err
	}
	if !(spec.DT > 0) {
		return p, schema.Fault("dt", "must be above 0 ms")
	}
	populations := schema.Names(p.Cells)
	cellBytes := 0.0
	for _, name := range populations {
		p.checkCells(name)
		count := float64(max(p.Cells[name].Count, 0))
		cellBytes += float64(count * p.DryRuns[name].BytesPerCell)
		if p.Cells[name].Place != nil && p.Ranks != nil { // every rank has all positions
			p.Bytes += float64(count * positionBytes)
		}
	}
	if least := p.Bytes + p.onThisMachine(cellBytes); !p.FitsInMemory("cells", least) { // even to place them
		p.Bytes = least
		return p, p.Problems
	}
	for _, name := range populations {
		p.place(name)
		p.join(name)
	}
	for _, name := range schema.Names(spec.Groups) {
		p.checkGroup(name)
	}
	for _, name := range populations {
		p.checkByGroup(name)
	}
	p.checkConnections()
	p.orderTurns()
	if p.Problems == nil {
		p.describeSchedule()
		p.Window = p.likelyWindow()
	}
	p.Complete = true
	return p, p.Problems.Err()
}

// checkConnections does all that joins the cells to each other and to plants.
func (p *Plan) checkConnections() {
	for _, name := range schema.Names(p.Routes) {
		p.checkRoute(name)
	}
	for _, name := range schema.Names(p.Projections) {
		p.checkProjection(name)
	}
	for _, l := range p.Links {
		p.checkLearning(l)
	}
	for _, name := range schema.Names(p.Plants) {
		p.checkPlant(name)
	}
	for _, name := range schema.Names(p.Cells) {
		p.checkAddresses(name)
		p.checkLinked(name)
	}
	for _, l := range p.AllLinks() {
		p.widen(l)
	}
}

const positionBytes = 12

// onThisMachine is about its part of something that the ranks share out.
func (p *Plan) onThisMachine(whole float64) float64 {
	return whole * float64(p.Ranks.Local()) / float64(p.Ranks.Size())
}

// mayGoThrough is false for synapses that cannot be built here. Going through them would take for ever.
func (p *Plan) mayGoThrough(l *Link) bool {
	return memory.Fits(cmp.Or(p.onThisMachine(l.Synapses), l.Synapses)) == nil
}

// FitsInMemory blames the given key if they are too many bytes.
func (p *Plan) FitsInMemory(key string, bytes float64) bool {
	err := memory.Fits(bytes)
	if err != nil {
		p.Problems.Add(schema.Path{key}, "the circuit %v", err)
	}
	return err == nil
}

func (p *Plan) noteVariables(owner schema.Path, length int, names ...string) {
	if p.Variables[owner.String()] == nil {
		p.Variables[owner.String()] = map[string]int{}
	}
	for _, name := range names {
		p.Variables[owner.String()][name] = length
	}
}

// RankLoad is what one rank would have of a circuit.
type RankLoad struct {
	Cells    int
	Synapses float64
	// Bytes is the most memory that building and running take, roughly.
	Bytes float64
	// Heard is about the number of other ranks' cells whose spikes it gets.
	Heard float64
}
