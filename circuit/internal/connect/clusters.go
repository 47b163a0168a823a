package connect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

func init() {
	Wirings.Add("clusters", func() Wiring { return &Clusters{SourceSize: 1, TargetSize: 1} })
}

// Clusters connects whole runs of consecutive cells.
type Clusters struct {
	_          struct{} `doc:"whole runs of consecutive cells: at random, k to each, by another wiring, or else those with the same number"`
	SourceSize int      `min:"1" doc:"cells in a source cluster"`
	TargetSize int      `min:"1" doc:"cells in a target cluster, which share their inputs"`
	K          int      `min:"0" doc:"source clusters for each target cluster"`
	P          float64  `min:"0" max:"1" doc:"instead of k: the probability for each pair of clusters"`
	Between    Wiring   `doc:"instead of k or p: a wiring that takes each cluster as one cell, at the centre of its cells"`
}

// Expect implements [Wiring].
func (c *Clusters) Expect(e Ends) (float64, error) {
	sources, targets := e.Sources/c.SourceSize, e.Targets/c.TargetSize
	switch {
	case e.Sources%c.SourceSize != 0:
		return 0, schema.Fault("source_size", "does not divide the %d sources", e.Sources)
	case e.Targets%c.TargetSize != 0:
		return 0, schema.Fault("target_size", "does not divide the %d targets", e.Targets)
	case c.Between != nil && (c.K > 0 || c.P > 0):
		return 0, schema.Fault("between", "takes the place of k and p; give those in its own table")
	case c.Between != nil:
		return c.expectBetween(e)
	case c.K > 0 && c.P > 0:
		return 0, schema.Fault("p", "give k or p, not both")
	case c.K > sources:
		return 0, schema.Fault("k", "is %d, but there are only %d source clusters", c.K, sources)
	case c.K == 0 && c.P == 0 && sources != targets:
		return 0, fmt.Errorf("without k or p the numbers of clusters must be equal, not %d and %d", sources, targets)
	}
	return cmp.Or(float64(c.K), c.P*float64(sources), 1) * float64(c.SourceSize) * float64(e.Targets), nil
}

func (c *Clusters) expectBetween(e Ends) (float64, error) {
	var problems schema.Problems
	path := schema.Path{"between"}
	problems.Validate(path, c.Between)
	if _, listed := c.Between.(*Edges); listed || !IsBuiltIn(c.Between) {
		problems.Add(path, "must be a built-in wiring that lists no edges")
	}
	if problems != nil {
		return 0, problems
	}
	pairs, err := c.Between.Expect(c.amongClusters(e))
	problems.Merge(path, err)
	return pairs * float64(c.SourceSize) * float64(c.TargetSize), problems.Err()
}

// amongClusters has a cell for each cluster. A cluster may reach itself, even where its cells do not.
func (c *Clusters) amongClusters(e Ends) Ends {
	return Ends{
		Sources: e.Sources / c.SourceSize, Targets: e.Targets / c.TargetSize,
		SourcePositions: e.centres(e.SourcePositions, c.SourceSize),
		TargetPositions: e.centres(e.TargetPositions, c.TargetSize),
		setting:         Setting{Key: e.setting.Key, Tissue: e.setting.Tissue, DT: e.setting.DT},
	}
}

// centres goes from each cluster's first cell, so that one across the seam of a ring has its centre there too.
func (e Ends) centres(positions [][3]float32, size int) (centres [][3]float32) {
	for cluster := range slices.Chunk(positions, size) {
		var sum [3]float64
		for _, cell := range cluster {
			for axis, offset := range e.setting.Tissue.Offset(cluster[0], cell) {
				sum[axis] += float64(offset)
			}
		}
		centre := cluster[0]
		for axis := range centre {
			centre[axis] += float32(sum[axis] / float64(size))
		}
		centres = append(centres, centre)
	}
	return centres
}

// Connect implements [Wiring].
func (c *Clusters) Connect(e Ends) func(int, *Inputs) {
	sourcesOf := ClusterChooser(c, e)
	return func(target int, in *Inputs) {
		for _, cluster := range sourcesOf(target / c.TargetSize) {
			for i := range c.SourceSize {
				if source := int(cluster)*c.SourceSize + i; !e.SkipSelf || source != target {
					in.Sources = append(in.Sources, uint32(source))
				}
			}
		}
	}
}

// ClusterChooser returns a function that lists the source clusters of a target cluster.
func ClusterChooser(c *Clusters, e Ends) func(cluster int) []uint32 {
	if c.Between != nil {
		first, end := e.wanted()
		first, end = first/c.TargetSize, (end+c.TargetSize-1)/c.TargetSize
		chosen := Only(c.amongClusters(e), first, end).tabulate(c.Between)
		return func(cluster int) []uint32 { return chosen[cluster-first] }
	}
	probability := random.NewBernoulli(c.P)
	return func(cluster int) []uint32 {
		stream := e.setting.Key.At(int64(cluster)).Stream()
		switch {
		case c.K > 0:
			return stream.Sample(nil, c.K, e.Sources/c.SourceSize)
		case c.P > 0:
			return probability.Each(nil, &stream, e.Sources/c.SourceSize)
		}
		return []uint32{uint32(cluster)}
	}
}
