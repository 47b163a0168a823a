// Command bench runs Vermis and its peers alternately on the same work, and prints medians.
//
// Run it from the repository's root on an idle Linux machine: go run ./cmd/internal/bench [WORK]...
// It needs Debian's python3-brian, python3-scipy, python3-faiss, python3-dev, time and g++.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"text/tabwriter"

	"github.com/vermis/vermis/cmd/cli"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/wording"
)

// asVermis makes this program act as the vermis command, so that each run is a process of its own.
const asVermis = "VERMIS_BENCH_CHILD"

func main() {
	if os.Getenv(asVermis) != "" {
		cli.Main()
	}
	rounds := flag.Int("rounds", 5, "runs of each contender")
	python := flag.String("python", "/usr/bin/python3", "the Python that has the peers; empty to leave them out")
	other := flag.String("beside", "", "compare with another build of vermis, such as an earlier release")
	mpi := flag.String("mpi", "", "compare threads with Open MPI's ranks of this build, which has the tag mpi")
	brief := flag.Bool("brief", false, "leave out the narrower vectors, plain Go and 8 threads")
	flag.Parse()
	log.SetFlags(0)
	names := []string{"loop"}
	for _, w := range works {
		names = append(names, w.name)
	}
	for _, name := range flag.Args() {
		if !slices.Contains(names, name) {
			log.Fatal(schema.Unknown("work", name, names))
		}
	}
	for _, w := range works {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), w.name) {
			if err := w.compare(choices{max(1, *rounds), *python, *other, *mpi, *brief}); err != nil {
				log.Fatalf("%s: %v", w.name, err)
			}
		}
	}
	if *python != "" && (flag.NArg() == 0 || slices.Contains(flag.Args(), "loop")) {
		if err := timeLoop(max(1, *rounds), *python); err != nil {
			log.Fatalf("loop: %v", err)
		}
	}
}

// timeLoop has the Python package step this very build.
func timeLoop(rounds int, python string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command(python, "-B", filepath.Join(here, "loop.py"), fmt.Sprint(rounds))
	cmd.Env = append(os.Environ(), asVermis+"=1", "VERMIS="+program, "PYTHONPATH=python")
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}

// sample is one run.
type sample struct {
	Seconds float64 `json:"seconds"`
	Rate    float64 `json:"rate"`
	Bytes   float64 `json:"bytes"`
	Start   float64 `json:"start"`
	digest  string
}

type contender struct {
	name     string
	run      func() (sample, error)
	sameBits bool // as Vermis with its defaults
	samples  []sample
}

func (c *contender) sorted(of func(sample) float64) []float64 {
	values := make([]float64, len(c.samples))
	for i, s := range c.samples {
		values[i] = of(s)
	}
	slices.Sort(values)
	return values
}

func median(sorted []float64) float64 { return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2 }

func ms(seconds float64) string { return wording.Number(1000 * seconds) }

func seconds(s sample) float64 { return s.Seconds }

func (w work) compare(chosen choices) error {
	folder, err := os.MkdirTemp("", "vermis-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	var peers []*contender
	for _, threads := range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
		if chosen.python == "" || chosen.mpi != "" || w.peer == nil || w.peerThreads > 0 && peers != nil {
			break
		}
		threads = cmp.Or(w.peerThreads, threads)
		peer, stop, err := w.startPeer(chosen.python, threads)
		if err != nil {
			return err
		}
		defer stop()
		peers = append(peers, peer)
	}
	own := w.contenders(folder, chosen)
	for range chosen.rounds {
		for _, c := range slices.Concat(peers, own) {
			s, err := c.run()
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			c.samples = append(c.samples, s)
			if c.sameBits && s.digest != own[0].samples[0].digest {
				return fmt.Errorf("%s has another digest", c.name)
			}
		}
	}
	return w.print(peers, own)
}

func (w work) print(peers, own []*contender) error {
	best := math.Inf(1)
	for _, c := range peers {
		best = min(best, median(c.sorted(seconds)))
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(table, "\n%s\tms %s\trange\t× best peer\t%s\tstart-up s\tpeak memory\n", w.name, w.per, w.rateName)
	for _, c := range slices.Concat(peers, own) {
		times, ratio := c.sorted(seconds), ""
		if peers != nil {
			ratio = fmt.Sprintf("%.1f", best/median(times))
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s–%s\t%s\t%.4g\t%.2f\t%s\n", c.name, ms(median(times)), ms(times[0]),
			ms(times[len(times)-1]),
			ratio, c.samples[0].Rate, median(c.sorted(func(s sample) float64 { return s.Start })),
			memory.Size(median(c.sorted(func(s sample) float64 { return s.Bytes }))))
	}
	return table.Flush()
}
