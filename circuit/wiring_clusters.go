package circuit

import (
	"cmp"
	"fmt"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

func init() {
	RegisterWiring("clusters", func() Wiring { return &Clusters{SourceSize: 1, TargetSize: 1} })
}

// Clusters connects whole runs of consecutive cells.
type Clusters struct {
	_          struct{} `doc:"whole runs of consecutive cells: by chance, k to each, or with neither, those with the same number"`
	SourceSize int      `min:"1" doc:"cells in a source cluster"`
	TargetSize int      `min:"1" doc:"cells in a target cluster, which share their inputs"`
	K          int      `min:"0" doc:"source clusters for each target cluster"`
	P          float64  `min:"0" max:"1" doc:"instead of k: the chance for each pair of clusters"`
}

// Expect implements [Wiring].
func (c *Clusters) Expect(e Ends) (float64, error) {
	sources, targets := e.Sources/c.SourceSize, e.Targets/c.TargetSize
	switch {
	case e.Sources%c.SourceSize != 0:
		return 0, schema.Fault("source_size", "does not divide the %d sources", e.Sources)
	case e.Targets%c.TargetSize != 0:
		return 0, schema.Fault("target_size", "does not divide the %d targets", e.Targets)
	case c.K > 0 && c.P > 0:
		return 0, schema.Fault("p", "give k or p, not both")
	case c.K > sources:
		return 0, schema.Fault("k", "is %d, but there are only %d source clusters", c.K, sources)
	case c.K == 0 && c.P == 0 && sources != targets:
		return 0, fmt.Errorf("without k or p the numbers of clusters must be equal, not %d and %d", sources, targets)
	}
	return cmp.Or(float64(c.K), c.P*float64(sources), 1) * float64(c.SourceSize) * float64(e.Targets), nil
}

// Connect implements [Wiring].
func (c *Clusters) Connect(e Ends) func(int, *Inputs) {
	chance := random.NewChance(c.P)
	return func(target int, in *Inputs) {
		stream := e.key.At(int64(target / c.TargetSize)).Stream()
		chosen := []uint32{uint32(target / c.TargetSize)}
		if c.K > 0 {
			chosen = stream.Sample(nil, c.K, e.Sources/c.SourceSize)
		} else if c.P > 0 {
			chosen = chance.Each(nil, &stream, e.Sources/c.SourceSize)
		}
		for _, cluster := range chosen {
			for i := range c.SourceSize {
				if source := int(cluster)*c.SourceSize + i; !e.SkipSelf || source != target {
					in.Sources = append(in.Sources, uint32(source))
				}
			}
		}
	}
}
